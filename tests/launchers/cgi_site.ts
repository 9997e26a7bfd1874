/** A site whose requests are made by starting the program, as a web server does. */
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { builtMoongate, moongateCommand } from "../support/program.ts";
import { readIfThere } from "../support/servers.ts";
import { tempFolder } from "../support/system.ts";
import { isRunning, PAGES } from "./support.ts";

/** With `lingers` it has a cache of its own, and its servers leave when that is removed. */
export function cgiSite(files, { lingers = false, env = {} } = {}) {
  const inRoot = Object.entries({ ...PAGES, ...files }).map((
    [name, text],
  ) => [`site/${name}`, text]);
  const temporary = tempFolder(Object.fromEntries(inRoot));
  const folder = temporary.path;
  const root = `${folder}/site`;
  const sockets = `${folder}/cache/linger`;
  const command = lingers ? [builtMoongate().program] : moongateCommand();
  const own = lingers && { MOONGATE_CACHE: `${folder}/cache`, MOONGATE_LINGER: "60" };

  /** Closes standard input only if `close` is set. `prefix` is a command that starts Moongate. */
  function start(
    script,
    variables = {},
    { input = "", close = true, args = [], prefix = [] } = {},
  ) {
    const [program, ...words] = [...prefix, ...command];
    const child = new Deno.Command(program, {
      args: [...words, "cgi", ...args],
      env: {
        GATEWAY_INTERFACE: "CGI/1.1",
        REQUEST_METHOD: input === "" ? "GET" : "POST",
        SCRIPT_FILENAME: `${root}/${script}`,
        MOONGATE_DATA: `${folder}/data`,
        ...own,
        ...env,
        ...variables,
      },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const writer = child.stdin.getWriter();
    const written = writer.write(Buffer.from(input, "latin1")).then(() => close && writer.close())
      .catch(() => {});
    const result = child.output().then(async ({ stdout, stderr }) => {
      await written;
      await writer.close().catch(() => {});
      const output = Buffer.from(stdout).toString("latin1");
      const body = output.slice(output.indexOf("\r\n\r\n") + 4);
      return { output, body, log: Buffer.from(stderr).toString(), pid: child.pid };
    });
    return Object.assign(result, { child });
  }

  /** The processes that were left behind as servers of this site. */
  function servers() {
    return readdirSync("/proc").filter((name) => /^\d+$/.test(name)).map(Number).filter((pid) => {
      try {
        return readIfThere(`/proc/${pid}/environ`).includes(`LINGER=serve ${sockets}/`) &&
          isRunning(pid) && Deno.readTextFileSync(`/proc/${pid}/stat`).split(" ")[5] === `${pid}`;
      } catch {
        return false;
      }
    });
  }

  const write = (name, text) => Deno.writeTextFileSync(`${root}/${name}`, text);
  return { ...temporary, folder, root, sockets, request: start, servers, write };
}
