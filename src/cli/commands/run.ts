/** `moongate run`, which behaves like `lua`. */
import { dirname, resolve } from "node:path";
import project from "../../../package.json" with { type: "json" };
import { readStart } from "../../system/files/paths.ts";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import { luaVersionFor } from "../../gateway/running/lua_version.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import {
  call,
  encodeUtf8,
  Exit,
  listOf,
  loadFile,
  loadString,
  LuaError,
  type LuaState,
  processStdio,
  requireModule,
  saveTranslations,
  toList,
  tryStat,
} from "../../lua/mod.ts";
import { CONTRACTS, createStandaloneState } from "../assembly.ts";
import { BUSTED_MODULES } from "../run/busted_modules.ts";
import { callWithTraceback, succeeds } from "../run/chunks.ts";
import { interpreterWords } from "../run/interpreter.ts";
import type { LuaFlag } from "../run/lua_flags.ts";
import { loadConfined } from "../sandbox/mod.ts";
import type { CommandLine } from "../settings/flags.ts";

const STDIN = "-";
const ERROR_PREFIX = "moongate: ";

/** What the command line asks for, in the order in which it happens. */
interface Plan {
  readonly showsVersion: boolean;
  readonly luaFlags: readonly LuaFlag[];
  readonly script: string | undefined;
  readonly args: readonly string[];
  readonly isInteractive: boolean;
}

function planFor([script, ...args]: readonly string[], luaFlags: readonly LuaFlag[]): Plan {
  const has = (letters: string): boolean => luaFlags.some(({ letter }) => letters.includes(letter));
  const hasNoWork = script === undefined && !has("eiv");
  const isInteractive = has("i") || (hasNoWork && Deno.stdin.isTerminal());
  return {
    showsVersion: isInteractive || has("v"),
    luaFlags,
    script: hasNoWork && !isInteractive ? STDIN : script,
    args,
    isInteractive,
  };
}

function settingsFor({ flags }: CommandLine, file: string | undefined): Settings {
  const settings = loadConfined(flags, {}, file);
  // A pipe is not looked into, as that would use up its first line.
  const lua = luaVersionFor(settings, () => file && tryStat(file)?.isFile ? readStart(file) : "");
  return { ...settings, timeout: 0, lua };
}

export async function run(line: CommandLine, luaFlags: readonly LuaFlag[]): Promise<number> {
  const plan = planFor(line.operands, luaFlags);
  const file = plan.script === undefined || plan.script === STDIN
    ? undefined
    : resolve(plan.script);
  const settings = settingsFor(line, file);
  const state = createStandaloneState(settings, {
    path: luaPathFor(file === undefined ? Deno.cwd() : dirname(file), settings),
    builtins: { ...BUSTED_MODULES, ...CONTRACTS.modules },
  });
  let status: number;
  let closing: number;
  try {
    status = await exitStatusOf(() => follow(plan, state));
  } finally {
    closing = await exitStatusOf(() => succeeds(state, ERROR_PREFIX, () => state.close()));
    processStdio.flush();
    saveTranslations();
  }
  return status || closing;
}

async function follow(plan: Plan, state: LuaState): Promise<boolean> {
  const { script, luaFlags } = plan;
  if (plan.showsVersion) {
    const { isMixed, name } = state.version;
    processStdio.write(
      `Lua ${isMixed ? "5.1, mixed dialect" : name} (Moongate ${project.version})\n`,
    );
  }
  const args = plan.args.map(encodeUtf8);
  const isDone = succeeds(state, ERROR_PREFIX, () => {
    // Lua 5.1 makes `arg` only for a script, and only after the flags have run.
    if (state.version.number > 501) setArg(state, script, args);
    // LuaCheia's programs use the global `cheia` without requiring it.
    if (state.version.isMixed) requireModule("cheia");
    else runLuaInit(state);
    for (const flag of luaFlags) obey(state, flag);
    if (script === undefined) return;
    if (state.version.number === 501) setArg(state, script, args);
    const name = script === STDIN ? undefined : encodeUtf8(script);
    const [chunk, problem] = toList(call(state.globals.get("loadfile"), name));
    if (chunk === undefined) throw new LuaError(problem);
    callWithTraceback(chunk, ...args);
  });
  if (isDone && plan.isInteractive) await (await import("../run/prompt.ts")).runPrompt(state);
  return isDone;
}

function setArg(state: LuaState, script: string | undefined, args: string[]): void {
  const arg = listOf(args);
  const words = [...interpreterWords(state.version.name), ...script === undefined ? [] : [script]];
  words.forEach((word, i) => arg.set(i + 1 - words.length, encodeUtf8(word)));
  state.globals.setField("arg", arg);
}

function runLuaInit({ version }: LuaState): void {
  const own = version.number > 501 ? [`LUA_INIT_${version.name.replace(".", "_")}`] : [];
  const variable = [...own, "LUA_INIT"].find((name) => Deno.env.has(name));
  if (variable === undefined) return;
  const text = processStdio.getenv(variable)!;
  callWithTraceback(
    text.startsWith("@") ? loadFile(text.slice(1)) : loadString(text, `=${variable}`),
  );
}

function obey({ globals, version }: LuaState, { letter, value }: LuaFlag): void {
  const text = encodeUtf8(value);
  if (letter === "e") callWithTraceback(loadString(text, "=(command line)"));
  else if (letter === "W" && version.number >= 504) callWithTraceback(globals.get("warn"), "@on");
  else if (letter === "l") {
    const [global, name = global] = text.split("=");
    const [module] = callWithTraceback(globals.get("require"), name);
    // In Lua 5.1 it is up to the module to set a global.
    if (version.name !== "5.1" || global !== name) globals.set(global, module);
  }
}

async function exitStatusOf(isDone: () => boolean | Promise<boolean>): Promise<number> {
  try {
    return await isDone() ? 0 : 1;
  } catch (thrown) {
    if (thrown instanceof Exit) return thrown.status & 0xff;
    throw thrown;
  }
}
