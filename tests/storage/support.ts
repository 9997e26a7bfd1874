/** What the storage tests share. */
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { fromBytes, protect } from "../../src/lua/mod.ts";
import { createStandaloneState } from "../../src/cli/assembly.ts";
import { settingsFor } from "../../src/gateway/settings/settings.ts";
import { callStore } from "../../src/storage/client.ts";
import { runLua } from "../support/lua.ts";
import { moongateCommand } from "../support/program.ts";
import { tempFolder } from "../support/system.ts";
import { SHELF_SERVICE } from "../../src/storage/services.ts";

export const fixture = (name) =>
  fileURLToPath(new URL(`../fixtures/storage/${name}`, import.meta.url));

/** Closes this process's connections, as if it had ended. */
export const disconnect = () => callStore(SHELF_SERVICE, "disconnect");

/** A folder in which to keep shelves, until the end of a `using` block. */
export function shelfFolder(files = {}, settings = {}) {
  const entries = Object.entries(files).map(([name, content]) => [`site/${name}`, content]);
  const folder = tempFolder(Object.fromEntries(entries));
  const path = `${folder.path}/site`;
  Deno.mkdirSync(path, { recursive: true });
  const site = settingsFor(path, { data: `${folder.path}/state`, ...settings });
  return {
    path,
    site,
    names: () => [...Deno.readDirSync(path)].map(({ name }) => name).sort(),
    /** Runs Lua in this process, in the folder, with `shelve` loaded. Gives the trimmed output. */
    lua(source, settings = {}) {
      const before = Deno.cwd();
      Deno.chdir(path);
      try {
        return runLua(`require "shelve" ${source}`, { site: { ...site, ...settings } }).trimEnd();
      } finally {
        Deno.chdir(before);
      }
    },
    /** Runs TypeScript as a module would, during one request. */
    inRequest(body, settings = {}) {
      const state = createStandaloneState({ ...site, ...settings });
      try {
        const outcome = state.run(() => protect(body));
        if (!outcome.ok) throw new Error(outcome.error.message, { cause: outcome.error.cause });
        return outcome.value;
      } finally {
        state.close();
      }
    },
    /** Starts Lua in another process. See `startLua`. */
    start: (source, options) => startLua(path, site, source, options),
    [Symbol.dispose]() {
      disconnect();
      folder[Symbol.dispose]();
    },
  };
}

let scriptCount = 0;

/** In the script, `say(line)` gives `next()` a line, and `io.read()` waits for `send()`. */
function startLua(folder, site, source, { prefix = [] } = {}) {
  const script = `${folder}/../script-${scriptCount++}.lua`;
  const prelude = 'require "shelve" function say(...) print(...) io.stdout:flush() end ';
  Deno.writeTextFileSync(script, prelude + source);
  const [command, ...args] = [...prefix, ...moongate(site, "run", script)];
  const child = new Deno.Command(command, {
    args,
    cwd: folder,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const input = child.stdin.getWriter();
  const output = child.stdout[Symbol.asyncIterator]();
  let text = "";
  const readMore = async () => {
    const { done, value } = await output.next();
    if (!done) text += fromBytes(value);
    return !done;
  };
  const finish = async () => {
    await input.close().catch(() => {});
    while (await readMore());
    await child.status;
    return text.trimEnd();
  };
  let ended = false;
  child.status.then(() => ended = true);
  const signal = (name) => ended || child.kill(name);
  return {
    signal,
    send: () => input.write(Buffer.from("\n")),
    async next() {
      while (!text.includes("\n")) if (!await readMore()) throw new Error(`It ended: ${text}`);
      const [line] = text.split("\n", 1);
      text = text.slice(line.length + 1);
      return line;
    },
    /** Waits for its end, and gives the rest of its output. */
    finish,
    [Symbol.asyncDispose]() {
      signal("SIGKILL");
      return finish();
    },
  };
}

/** The command line of Moongate with a site's settings. */
export function moongate({ root, kv, data }, command, ...args) {
  const settings = ["--root", root, "--data", data, ...kv ? ["--kv", kv] : []];
  return [...moongateCommand(), command, ...settings, ...args];
}

/** Opens a store's file behind Moongate's back. */
export async function withRawKv(location, body) {
  disconnect();
  using kv = await Deno.openKv(location);
  return await body(kv);
}

/** How many rows of each kind the stores hold: entry, large, chunk, loose. */
export function countRows(location) {
  return withRawKv(location, async (kv) => {
    const counts = {};
    for await (const { key } of kv.list({ prefix: ["moongate", "data"] })) {
      counts[key[3]] = (counts[key[3]] ?? 0) + 1;
    }
    return counts;
  });
}

/** The paths of the files that hold a site's sessions. */
export function sessionFiles({ data }) {
  const inside = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`);
  return inside(`${data}/sessions`).flatMap(inside);
}

/** Makes a GDBM file with `gdbmtool`, from pairs of byte strings. */
export function writeGdbm(path, entries, { flags = [], commands = "" } = {}) {
  const datum = (text) =>
    `#:len=${text.length}\n${Buffer.from(text, "latin1").toString("base64")}\n`;
  const records = entries.map(([key, value]) => datum(key) + datum(value)).join("");
  Deno.writeTextFileSync(
    `${path}.dump`,
    `# GDBM dump file\n#:version=1.1\n# End of header\n${records}#:count=${entries.length}\n# End of data\n`,
  );
  Deno.writeTextFileSync(`${path}.commands`, `open\nimport "${path}.dump"\n${commands}\n`);
  const { success, stderr } = new Deno.Command("gdbmtool", {
    args: ["--norc", "--newdb", ...flags, "--file", `${path}.commands`, path],
  }).outputSync();
  for (const suffix of [".dump", ".commands"]) Deno.removeSync(path + suffix);
  if (!success || stderr.length > 0) throw new Error(`gdbmtool failed: ${fromBytes(stderr)}`);
}
