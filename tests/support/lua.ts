/** Runs Lua in this process, in the executable, and in Debian's interpreters to compare. */
import assert from "node:assert/strict";
import {
  call,
  fromBytes,
  loadString,
  processStdio,
  protect,
  resetEngine,
  toBytes,
} from "../../src/lua/mod.ts";
import { createStandaloneState } from "../../src/cli/assembly.ts";
import { moongateCommand, TESTS_EXECUTABLE } from "./program.ts";
import { tempFolder } from "./system.ts";

/**
 * Runs `source` in a new state and returns what it printed, one byte a character. A Lua error
 * fails the test. `site` overrides settings such as `root` and `data`. The Lua path holds no system
 * folder, so nothing passes thanks to an installed module.
 */
export function runLua(
  source,
  { site = {}, path = "./?.lua", stdin = "", name = "=test", version = "mixed" } = {},
) {
  let output = "";
  const stdio = {
    ...processStdio,
    read(count) {
      const piece = stdin.slice(0, count);
      stdin = stdin.slice(count);
      return piece;
    },
    write: (text) => void (output += text),
    flush() {},
  };
  const state = createStandaloneState({
    root: Deno.cwd(),
    data: "/nonexistent",
    kv: undefined,
    maxBody: 64 << 20,
    timeout: 30,
    dev: false,
    lua: version,
    builtin: [],
    cRocks: false,
    switches: {},
    ...site,
  }, { path, stdio });
  try {
    const outcome = state.run(() => protect(() => call(loadString(source, name))));
    if (!outcome.ok) {
      const { message, traceback, cause } = outcome.error;
      throw new Error(`${message}\n${traceback}`, { cause });
    }
  } finally {
    resetEngine();
    state.close();
  }
  return output;
}

/**
 * `runLua`, and then the executable twice, which must print the same: with the script translated
 * afresh, and with its translation read from the cache. `reset` undoes what a run has left behind.
 */
export function runLuaEachWay(source, { version = "mixed", reset = () => {} } = {}) {
  const output = runLua(source, { version });
  if (!TESTS_EXECUTABLE) return output;
  using folder = tempFolder({ test: toBytes(source) });
  const [program, ...words] = moongateCommand();
  for (const cache of ["cold", "warm"]) {
    reset();
    const { success, stdout, stderr } = new Deno.Command(program, {
      args: [...words, "run", `--lua=${version}`, "test"],
      cwd: folder.path,
      env: { LUA_PATH: "./?.lua", LUA_CPATH: "./?.so" },
    }).outputSync();
    const way = `The executable, with a ${cache} cache,`;
    assert.ok(success, `${way} failed: ${fromBytes(stderr)}`);
    const [actual, expected] = [fromBytes(stdout), output].map((text) => text.split(/(?<=\n)/));
    const at = (actual.length > expected.length ? actual : expected)
      .findIndex((_, i) => actual[i] !== expected[i]);
    assert.equal(
      at,
      -1,
      `${way} prints in line ${at + 1}\n  ${actual[at]}\nand not\n  ${expected[at]}`,
    );
  }
  return output;
}

/** What the C interpreter prints for `source`, under the same chunk name. */
export async function runOriginalLua(
  source,
  { env = {}, cwd = undefined, name = "=test", version = "5.1" } = {},
) {
  const program = version === "mixed" ? "lua5.1" : `lua${version}`;
  const child = new Deno.Command(program, {
    args: ["-e", `assert((loadstring or load)(io.read("*a"), ${JSON.stringify(name)}))()`],
    env,
    cwd,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  await ReadableStream.from([toBytes(source)]).pipeTo(child.stdin);
  const { success, stdout, stderr } = await child.output();
  if (!success) throw new Error(`${program} failed: ${fromBytes(stderr)}`);
  return fromBytes(stdout);
}
