/** What the data libraries need in order to follow the state's version of Lua. */
import { checkInteger } from "../arguments.ts";
import { currentVersion, type LuaState } from "../state.ts";
import type { LuaTable } from "../values/table.ts";
import type { Value } from "../values/values.ts";
import type { LuaVersion } from "../version.ts";
import { library } from "./library.ts";

export type Fields = Readonly<Record<string, Value>>;

/** Declares something that each version has its own of. The result gets it, made on first use. */
export function byVersion<T>(create: (version: LuaVersion) => T): (version: LuaVersion) => T {
  const made = new Map<LuaVersion, T>();
  let latestVersion: LuaVersion | undefined;
  let latest: T;
  const switchTo = (version: LuaVersion): T => {
    if (!made.has(version)) made.set(version, create(version));
    latestVersion = version;
    return latest = made.get(version)!;
  };
  return (version) => version === latestVersion ? latest : switchTo(version);
}

/** A `library` whose fields depend on the version. */
export function versionedLibrary(
  fieldsOf: (version: LuaVersion) => Fields,
): (state: Pick<LuaState, "version">) => LuaTable {
  const openers = byVersion((version) => library(fieldsOf(version)));
  return (state) => openers(state.version)();
}

/** An integer argument of which Lua 5.1 keeps only the low 32 bits. */
export function checkInt(value: Value, position: number): number {
  const n = checkInteger(value, position);
  return (n | 0) === n || currentVersion().name !== "5.1" ? n : n | 0;
}

export function optInt(value: Value, position: number): number | undefined {
  return value === undefined ? undefined : checkInt(value, position);
}
