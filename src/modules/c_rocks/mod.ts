/**
 * Loads C modules, such as those that LuaRocks builds. A module's C half runs in a real Lua state
 * from the system's liblua, and its Lua half in Moongate. The code is loaded on first use.
 */
import {
  call,
  type CLoader,
  currentVersion,
  first,
  type LoadFailure,
  type LuaFunction,
  LuaTable,
  runtimeError,
  stateLocal,
} from "../../lua/mod.ts";
import { type Liblua, openLiblua } from "../../system/liblua/api.ts";
import { libc } from "../../system/liblua/c_library.ts";
import { findSymbol, openModule } from "../../system/liblua/linking.ts";
import { captureOutput } from "../../system/liblua/stdio.ts";
import { hasKnownLayout } from "../../system/liblua/table_image.ts";
import { currentHost, currentTimeout } from "../host.ts";
import { Bridge } from "./bridge.ts";

/** How long C may outlast a plain CGI request's time limit. */
const GRACE_SECONDS = 2;

const FORK = "a worker has threads, which a child would lack: use os.execute or io.popen";
const THREADS = "another thread cannot run Lua code";
const COROUTINES = "it needs coroutines as values";

/** The modules that cannot work, by the start of their opener's name. */
const REFUSED_MODULES: Readonly<Record<string, string>> = {
  _cqueues: COROUTINES,
  effil: THREADS,
  lanes: THREADS,
  lfcgi: "Moongate itself speaks FastCGI, so use wsapi.fastcgi",
  llthreads: THREADS,
  llthreads2: THREADS,
};

/** The functions that cannot work, in modules that otherwise do. */
const REFUSED_FUNCTIONS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  luv: { new_thread: THREADS, new_work: THREADS, queue_work: THREADS },
  nixio: { fork: FORK },
  posix: { fork: FORK },
};

const checked = new Set<Liblua>();

/** The liblua for the running state, or the reason for none. */
function findLiblua(): Liblua | string {
  if (Deno.build.os !== "linux") return "C modules load only on Linux";
  const { name } = currentVersion();
  const release = name === "mixed" ? "5.1" : name;
  const liblua = openLiblua(release);
  if (liblua === undefined) {
    return `C modules need the system's library for Lua ${release}: install liblua${release}-0`;
  }
  if (!checked.has(liblua) && !hasKnownLayout(liblua)) {
    return `${liblua.file} is not a build of the official Lua ${release}`;
  }
  checked.add(liblua);
  return liblua;
}

const bridgeOf = stateLocal((state) => {
  const { visit, site } = currentHost();
  // A terminal is left to C, for the sake of line editors.
  if (visit !== undefined || !Deno.stdout.isTerminal()) captureOutput();
  if (visit?.request.launcher === "cgi" && site.timeout > 0) limitProcess(currentTimeout());
  return new Bridge(state, findLiblua() as Liblua);
});

/** The time limit cannot interrupt C, and a CGI process has no supervisor to end it. */
function limitProcess(first: number): void {
  const allow = (seconds: number): void =>
    void libc().alarm(seconds === Infinity ? 0 : Math.ceil(seconds) + GRACE_SECONDS);
  allow(first);
  currentHost().visit?.timeLimit?.onSet(allow);
  currentHost().onRequestEnd(() => void libc().alarm(0));
}

/** `luaopen_posix_unistd` belongs to `posix`, and `luaopen__cqueues` to `_cqueues`. */
function familyOf(symbol: string): string {
  return /^luaopen_(_?[^_]+)/.exec(symbol)?.[1] ?? symbol;
}

function refuseFunctions(module: LuaTable, family: string): void {
  if (!Object.hasOwn(REFUSED_FUNCTIONS, family)) return;
  for (const [name, reason] of Object.entries(REFUSED_FUNCTIONS[family]!)) {
    if (module.get(name) === undefined) continue;
    module.set(name, () => {
      throw runtimeError(`${family}.${name} is not supported in Moongate: ${reason}`);
    });
  }
}

/** Nothing runs, and no C state is made, until the function is called. */
function functionAt(pointer: Deno.PointerObject, symbol: string): LuaFunction {
  const family = familyOf(symbol);
  return (...args) => {
    const [name] = args;
    const global = typeof name === "string" ? name.split(".")[0]! : family;
    const results = call(bridgeOf().opener(pointer, global), ...args);
    const module = first(results);
    if (module instanceof LuaTable) refuseFunctions(module, family);
    return results;
  };
}

const loadFromC: CLoader = (file, symbol) => {
  const failure = (message: string): LoadFailure => ({ stage: "open", message });
  const family = familyOf(symbol);
  if (Object.hasOwn(REFUSED_MODULES, family)) {
    return failure(`${family} is not supported in Moongate: ${REFUSED_MODULES[family]}`);
  }
  const liblua = findLiblua();
  if (typeof liblua === "string") return { stage: "absent", message: liblua };
  const module = openModule(file, liblua, symbol === "*");
  if (typeof module === "string") return failure(module);
  if (symbol === "*") return true;
  const pointer = findSymbol(module, symbol);
  return typeof pointer === "string"
    ? { stage: "init", message: pointer }
    : functionAt(pointer, symbol);
};

export default loadFromC;
