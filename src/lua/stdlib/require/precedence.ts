/** Whose module `require` loads when a name is both built in and a file on the Lua path. */
import { BoundedCache } from "../../../system/bounded_cache.ts";
import { decodePath } from "../../../system/bytes.ts";
import { tryStat } from "../../../system/files/mod.ts";
import { toText } from "../../values/conversions.ts";
import { isBinaryChunk } from "../../loading/dump.ts";
import { protect } from "../../runtime/calls/calls.ts";
import { SourceCache } from "../../loading/source_files.ts";
import { type Builtin, currentState, type LuaState, stateLocal } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { candidateFiles, defaultLuaPath, isFile } from "./search_path.ts";
import { type Outline, outlineOf } from "./outline.ts";

/** What the program around the engine tells `require`. Text is bytes, as in Lua. */
export interface ModulePolicy {
  /** Names that are built in whatever files there are. Each covers its submodules too. */
  readonly builtin: readonly string[];
  /** The script being run, which is never taken for a module. By default, `arg[0]`. */
  script?(): string | undefined;
  log?(message: string): void;
}

export interface ModuleChoice {
  /** The file that wins. Without one, the built-in module does, if there is one. */
  readonly file?: string;
  /** Whether that file is the site's, and not the system's. */
  readonly isOwn?: boolean;
  /** The site's copy that would have won if it could load, and what it lacks. */
  readonly passedOver?: { readonly file: string; readonly needs: string };
}

export interface ModuleSearch {
  /** `package.path`. */
  readonly path: string;
  /** What that was before the script could change it. By default, `path`. */
  readonly givenPath?: string;
  readonly policy: ModulePolicy;
}

const policies = stateLocal((): { policy: ModulePolicy } => ({ policy: { builtin: [] } }));

export function setModulePolicy(state: LuaState, policy: ModulePolicy): void {
  policies(state).policy = policy;
}

export function modulePolicy(): ModulePolicy {
  return policies().policy;
}

export function builtinNamed(name: string): Builtin | undefined {
  const { builtins } = currentState();
  return Object.hasOwn(builtins, name) ? builtins[name] : undefined;
}

const SYSTEM_FOLDER = /^\/usr(\/local)?\/(share|lib)\/lua\/|\/\.luarocks\//;
const MAX_REMEMBERED_PATHS = 500;
const ownPaths = new BoundedCache<string, string>(MAX_REMEMBERED_PATHS);

/**
 * The templates that are the site's: all but those of `LUA_PATH` and the system's folders. Those
 * count too when the site's settings name them, and so does whatever else a script has added.
 */
function ownPathOf({ path, givenPath = path }: ModuleSearch): string {
  const key = path === givenPath ? path : `${path}\0${givenPath}`;
  let own = ownPaths.get(key);
  if (own !== undefined) return own;
  const usual = defaultLuaPath().split(";");
  const given = givenPath.split(";");
  const count = (list: string[], item: string): number => list.filter((t) => t === item).length;
  own = path.split(";").filter((template) =>
    !template.startsWith("/") || count(given, template) > count(usual, template) ||
    !(usual.includes(template) || SYSTEM_FOLDER.test(template))
  ).join(";");
  return ownPaths.set(key, own);
}

const outlines = new SourceCache((text) => isBinaryChunk(text) ? "bytecode" : outlineOf(text));

function scriptInArg(): string | undefined {
  const arg = currentState().globals.get("arg");
  return arg instanceof LuaTable ? toText(arg.get(0)) : undefined;
}

function scriptOf(policy: ModulePolicy): string | undefined {
  return policy.script?.() ?? scriptInArg();
}

/** Has a state that the running one has made choose its modules in the same way. */
export function inheritModulePolicy(slave: LuaState): void {
  const [master, policy] = [currentState(), modulePolicy()];
  setModulePolicy(slave, { ...policy, script: () => master.run(() => scriptOf(policy)) });
}

function isScript(file: string, policy: ModulePolicy): boolean {
  const [script, candidate] = [scriptOf(policy) ?? "", file]
    .map((name) => tryStat(decodePath(name)));
  return script !== undefined && script.ino === candidate?.ino && script.dev === candidate.dev;
}

/**
 * A file that requires its own name is a page that uses the module. Where the first release loaded
 * any file of the name, one that only sets globals still counts, such as a `json.lua` that sets `Json`.
 */
function isModule(name: string, { exports, globals, requires, answers }: Outline): boolean {
  if (requires.includes(name)) return false;
  if (exports || globals.has(name.split(".")[0]!)) return true;
  return builtinNamed(name)?.yieldsTo === "path" && globals.size > 0 && !answers;
}

/** What a module requires that is not there. A built-in `NAME.core` serves only the built-in NAME. */
function missingPart(name: string, outline: Outline, path: string): string | undefined {
  if (outline.loadsLibrary) return "a C library";
  const core = `${name.split(".")[0]}.core`;
  const isThere = (part: string): boolean =>
    (part !== core && (outline.changesSearch || builtinNamed(part) !== undefined)) ||
    currentState().loaded.get(part) !== undefined || candidateFiles(part, path).some(isFile);
  const missing = outline.requires.find((part) => !isThere(part));
  return missing === undefined ? undefined : `the module '${missing}'`;
}

function chooseAmong(name: string, path: string, search: ModuleSearch): ModuleChoice {
  for (const file of candidateFiles(name, path)) {
    if (!isFile(file) || isScript(file, search.policy)) continue;
    const outcome = protect(() => outlines.get(file));
    if (!outcome.ok) continue;
    const outline = outcome.value;
    if (outline === "bytecode") return { passedOver: { file, needs: "a loader for bytecode" } };
    if (!isModule(name, outline)) continue;
    const needs = missingPart(name, outline, search.path);
    return needs === undefined ? { file } : { passedOver: { file, needs } };
  }
  return {};
}

/** Which file `require` would load for a name, in the running state. It runs none of them. */
export function chooseModule(name: string, search: ModuleSearch): ModuleChoice {
  const builtin = builtinNamed(name);
  if (builtin === undefined) return { file: candidateFiles(name, search.path).find(isFile) };
  const yieldsTo = builtin.yieldsTo ?? "site";
  const covers = (family: string): boolean => name === family || name.startsWith(`${family}.`);
  if (yieldsTo === "nobody" || search.policy.builtin.some(covers)) return {};

  const own = chooseAmong(name, ownPathOf(search), search);
  const isUndecided = own.file === undefined && own.passedOver === undefined;
  const choice: ModuleChoice = isUndecided && yieldsTo === "path"
    ? { file: chooseAmong(name, search.path, search).file }
    : { ...own, isOwn: true };
  if (choice.file === undefined || !name.includes(".")) return choice;
  // The parts of one package belong together: `socket.http` is ours when `socket` had to be.
  const family = name.slice(0, name.indexOf("."));
  const head = choice.isOwn ? ownPathOf(search) : search.path;
  const isOurs = builtinNamed(family) !== undefined && chooseAmong(family, head, search).passedOver;
  return isOurs ? {} : choice;
}
