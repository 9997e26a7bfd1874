/** Each file of an official Lua test suite, from https://www.lua.org/tests/, on its own. */
import { cpSync, existsSync, readdirSync } from "node:fs";
import { tempFolder } from "../../support/system.ts";
import { printTable } from "../report.ts";

const SECONDS_A_FILE = 20;

/** These test the C API, bytecode, the collector's steps, the C stack or the `lua` program. */
const NOT_APPLICABLE = "api checktable code cstack gc gengc main";
/** `_soft` turns off the tests of size, and the other files are the suite's own helpers. */
const NOT_TESTS = "big heavy verybig all bwcoercion tracegc";

/** A file that does not end is stopped by its processor time, which other load does not affect. */
async function failureOf(command, suite, file) {
  // The files write into their own folder.
  using copy = tempFolder();
  cpSync(suite, copy.path, { recursive: true });
  Deno.mkdirSync(`${copy.path}/libs/P1`, { recursive: true });
  const limited = ["-c", `ulimit -c 0; ulimit -S -t ${SECONDS_A_FILE}; exec "$@"`, "sh"];
  const { success, signal, stderr } = await new Deno.Command("sh", {
    args: [...limited, ...command, "-e", "_port, _soft = true, true", file],
    cwd: copy.path,
    env: { TMPDIR: copy.path },
    stdout: "null",
  }).output();
  if (success) return undefined;
  if (signal !== null) return signal === "SIGXCPU" ? "does not end" : `ended by ${signal}`;
  const report = new TextDecoder().decode(stderr);
  const place = new RegExp(`${file}:\\d+`).exec(report)?.[0] ?? "";
  const message = /moongate: (?:\S+:\d+: )?(.*)/.exec(report)?.[1] ?? report.split("\n")[0];
  return `${place} ${message}`.slice(0, 100);
}

export async function runLuaSuite({ executable }, suite, version) {
  if (!["5.1", "5.3", "5.4"].includes(version)) {
    throw new Error("Give the suite's version after its folder: 5.1, 5.3 or 5.4");
  }
  if (!existsSync(`${suite}/all.lua`)) throw new Error(`${suite} is no test suite: no all.lua`);
  const leftOut = `${NOT_APPLICABLE} ${NOT_TESTS}`.split(" ");
  const names = readdirSync(suite).flatMap((file) => /^(.*)\.lua$/.exec(file)?.[1] ?? []).sort();
  const [passed, failed] = [[], []];
  for (const name of names.filter((name) => !leftOut.includes(name))) {
    const failure = await failureOf([executable, "run", `--lua=${version}`], suite, `${name}.lua`);
    if (failure === undefined) passed.push(name);
    else failed.push([name, failure]);
  }
  printTable(`The suite of Lua ${version}`, ["File", "Its first failure"], failed);
  console.log(`${passed.length} of ${passed.length + failed.length} pass: ${passed.join(", ")}`);
  console.log(`Left out: ${names.filter((name) => leftOut.includes(name)).join(", ")}`);
}
