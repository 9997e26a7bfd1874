/**
 * What `require` loads for a name, and why. The order is: a built-in module that yields to nobody,
 * the site's own file, an installed rock in place of a port, any other built-in module, and then
 * `package.path` and `package.cpath`. Nothing here runs a module.
 */
import { decodePath } from "../../../system/bytes.ts";
import { tryStat } from "../../../system/files/mod.ts";
import { isBinaryChunk } from "../../loading/dump.ts";
import { SourceCache } from "../../loading/source_files.ts";
import { protect } from "../../runtime/calls/calls.ts";
import { type Builtin, currentState, stateLocal } from "../../state.ts";
import { findAnyCLibrary } from "./c_libraries.ts";
import { type Outline, outlineOf, programGlobals } from "./outline.ts";
import { type ModulePolicy, scriptOf } from "./policy.ts";
import { candidateFiles, familyOf, isFile, ownPathOf } from "./search_path.ts";

export interface ModuleSearch {
  /** `package.path`. */
  readonly path: string;
  /** What that was before the script could change it. By default, `path`. */
  readonly givenPath?: string;
  readonly cpath: string;
  readonly policy: ModulePolicy;
}

/** A file of the module's name that is not loaded. The reason goes on from its name. */
export interface PassedOver {
  readonly file: string;
  readonly reason: string;
}

export interface LuaChoice {
  readonly file?: string;
  /** Whether that file is the site's, and takes the place of a built-in module. */
  readonly isOwn?: boolean;
  readonly passedOver: readonly PassedOver[];
}

export interface Resolution {
  readonly source: "Lua file" | "C library" | "built-in" | "nowhere";
  /** The file that is loaded. For "nowhere", a C library that is there and cannot load. */
  readonly file?: string;
  /** Why it is this one, or why there is none. */
  readonly reason: string;
  readonly passedOver: readonly PassedOver[];
}

const NO_FILE: LuaChoice = { passedOver: [] };

export function builtinNamed(name: string): Builtin | undefined {
  const { builtins } = currentState();
  return Object.hasOwn(builtins, name) ? builtins[name] : undefined;
}

function isForced(name: string, { policy }: ModuleSearch): boolean {
  return policy.builtin.some((family) => name === family || name.startsWith(`${family}.`));
}

function loadsFromC(name: string, { cpath, policy }: ModuleSearch): boolean {
  return typeof findAnyCLibrary(name, cpath, policy.loadFromC)?.opener === "function";
}

const knownRocks = stateLocal(() => new Map<string, boolean>());

/** Whether the rock that a built-in module stands in for is installed, and can load. */
export function yieldsToRock(name: string, search: ModuleSearch): boolean {
  const parts = builtinNamed(name)?.rock;
  if (parts === undefined || isForced(name, search)) return false;
  const key = `${parts}\0${search.cpath}`;
  if (!knownRocks().has(key)) knownRocks().set(key, parts.some((part) => loadsFromC(part, search)));
  return knownRocks().get(key)!;
}

interface Source {
  readonly text: string;
  readonly mayDefineEntryPoint: boolean;
  /** Made when it is first needed. */
  outline?: Outline;
}

const sources = new SourceCache((text): Source => ({
  text,
  mayDefineEntryPoint: programGlobals().some((name) => text.includes(`function ${name}`)),
}));

/** Nothing if the file cannot be read, which loading it will report. */
function sourceAt(file: string): Source | undefined {
  const outcome = protect(() => sources.get(file));
  return outcome.ok ? outcome.value : undefined;
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((name) => tryStat(decodePath(name)));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** Why a file is plainly no module of that name. In doubt, it is one. */
function whyNoModule(name: string, file: string, policy: ModulePolicy): string | undefined {
  if (isSameFile(scriptOf(policy) ?? "", file)) return "is the running script";
  const source = sourceAt(file);
  if (source === undefined || isBinaryChunk(source.text)) return undefined;
  const { exports, globals, requires, answers } = source.outline ??= outlineOf(source.text);
  if (requires.includes(name)) return `itself requires '${name}'`;
  const isProgram = answers && !exports && !globals.has(familyOf(name));
  return isProgram ? "is a program, and not a module" : undefined;
}

/** What a copy of a built-in module needs that is not there. */
function whatIsLacking(name: string, file: string, search: ModuleSearch): string | undefined {
  const source = sourceAt(file);
  if (source === undefined) return undefined;
  if (isBinaryChunk(source.text)) return "is bytecode, which cannot load";
  const { loadsLibrary, changesSearch, requires } = source.outline ??= outlineOf(source.text);
  if (loadsLibrary) return "needs a C library of its own";
  const isThere = (part: string): boolean => {
    if (currentState().loaded.get(part) !== undefined) return true;
    if (candidateFiles(part, search.path).some(isFile)) return true;
    // The built-in `NAME.core` serves only the built-in NAME, and no C library can stand in for it.
    if (part === `${familyOf(name)}.core`) return false;
    if (changesSearch || builtinNamed(part) !== undefined) return true;
    return (familyOf(part) !== familyOf(name) || builtinNamed(name)?.rock !== undefined) &&
      loadsFromC(part, search);
  };
  const missing = requires.find((part) => !isThere(part));
  return missing && `needs the module '${missing}', which is missing`;
}

/** The first file on `path` that is a module, unless it lacks something. */
function chooseCopy(
  name: string,
  path: string,
  search: ModuleSearch,
): LuaChoice & { lacks?: true } {
  const passedOver: PassedOver[] = [];
  for (const file of candidateFiles(name, path)) {
    if (!isFile(file) || passedOver.some((earlier) => isSameFile(earlier.file, file))) continue;
    const noModule = whyNoModule(name, file, search.policy);
    const reason = noModule ?? whatIsLacking(name, file, search);
    if (reason === undefined) return { file, passedOver };
    passedOver.push({ file, reason });
    if (noModule === undefined) return { passedOver, lacks: true };
  }
  return { passedOver };
}

function chooseBesideBuiltin(name: string, builtin: Builtin, search: ModuleSearch): LuaChoice {
  if (builtin.yieldsTo === "nobody" || isForced(name, search)) return NO_FILE;
  const ownPath = ownPathOf(search.path, search.givenPath);
  const own = chooseCopy(name, ownPath, search);
  const { passedOver } = own;
  const isOwn = own.file !== undefined;
  const looksFurther = !isOwn && !own.lacks &&
    (builtin.yieldsTo === "path" || yieldsToRock(name, search));
  const { file } = looksFurther ? chooseCopy(name, search.path, search) : own;
  // The parts of one package belong together: `socket.http` is ours when `socket` had to be.
  const family = familyOf(name);
  const isOurs = file !== undefined && family !== name && builtinNamed(family) !== undefined &&
    chooseCopy(family, isOwn ? ownPath : search.path, search).lacks;
  if (!isOurs) return { file, isOwn, passedOver };
  const reason = `belongs with a copy of '${family}' that cannot load`;
  return { passedOver: isOwn ? [...passedOver, { file, reason }] : passedOver };
}

/**
 * A script's folder comes first on the path, so a program there can hide an installed module of its
 * name. This rough test spares all other modules the search for a rival, and an outline.
 */
function mayBeProgram(file: string, search: ModuleSearch): boolean {
  const script = scriptOf(search.policy) ?? "";
  const folder = script.slice(0, script.lastIndexOf("/") + 1);
  if (file.endsWith(`/${script.slice(folder.length)}`)) return true;
  const isBeside = folder !== "" && file.startsWith(folder) && !file.includes("/", folder.length);
  return isBeside && (sourceAt(file)?.mayDefineEntryPoint ?? false);
}

function chooseOnPath(name: string, search: ModuleSearch): LuaChoice {
  const candidates = candidateFiles(name, search.path);
  const file = candidates.find(isFile);
  if (file === undefined || !mayBeProgram(file, search)) return { file, passedOver: [] };
  const other = candidates.find((each) => isFile(each) && !isSameFile(each, file));
  const hasRival = other !== undefined || loadsFromC(name, search);
  const reason = hasRival ? whyNoModule(name, file, search.policy) : undefined;
  return reason ? { file: other, passedOver: [{ file, reason }] } : { file, passedOver: [] };
}

/** The Lua file that `require` loads. Without one, it goes on to built-in modules and C. */
export function chooseLuaFile(name: string, search: ModuleSearch): LuaChoice {
  const builtin = builtinNamed(name);
  return builtin ? chooseBesideBuiltin(name, builtin, search) : chooseOnPath(name, search);
}

/** The built-in module that `require` loads once it has found no Lua file. */
export function chooseBuiltin(name: string, search: ModuleSearch): Builtin | undefined {
  return yieldsToRock(name, search) && loadsFromC(name, search) ? undefined : builtinNamed(name);
}

/** All that the searchers of `require` would decide, in the running state. */
export function resolveModule(name: string, search: ModuleSearch): Resolution {
  const { file, isOwn, passedOver } = chooseLuaFile(name, search);
  const port = builtinNamed(name);
  const installed = (path: string): string =>
    port === undefined ? `it is on ${path}` : "an installed module comes before this built-in one";
  if (file !== undefined) {
    const reason = isOwn ? "your own file comes first" : installed("package.path");
    return { source: "Lua file", file, reason, passedOver };
  }
  if (chooseBuiltin(name, search) !== undefined) {
    if (port!.refusal) return { source: "nowhere", reason: port!.refusal, passedOver };
    const isAlways = port!.yieldsTo === "nobody" || isForced(name, search);
    const reason = isAlways ? "it is always the built-in one" : "no other module takes its place";
    return { source: "built-in", reason, passedOver };
  }
  const library = findAnyCLibrary(name, search.cpath, search.policy.loadFromC);
  if (library === undefined) return { source: "nowhere", reason: "it has no file", passedOver };
  return typeof library.opener === "function"
    ? { source: "C library", file: library.file, reason: installed("package.cpath"), passedOver }
    : { source: "nowhere", file: library.file, reason: library.opener.message, passedOver };
}
