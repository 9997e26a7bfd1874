/** The versions of Lua that a state can follow. One compiler and one runtime serve them all. */

/** `mixed` is 5.1 with what programs for 5.0, 5.2 and 5.3 most often need. */
export const LUA_VERSIONS = ["mixed", "5.1", "5.3", "5.4"] as const;
export type LuaVersionName = typeof LUA_VERSIONS[number];

export interface LuaVersion {
  readonly name: LuaVersionName;
  /** C's `LUA_VERSION_NUM`. The mixed dialect counts as 501. */
  readonly number: 501 | 503 | 504;
  /** Whether numbers are integers or floats, as `numeric.ts` holds them, or all doubles. */
  readonly hasIntegers: boolean;
  /** Whether the additions from other versions are there. */
  readonly isMixed: boolean;
  /** Whether `next` gives keys in C's order. Later versions seed their hash, so they have none. */
  readonly hasOrderOfC: boolean;
}

export const VERSIONS: Readonly<Record<LuaVersionName, LuaVersion>> = {
  "mixed": { name: "mixed", number: 501, hasIntegers: false, isMixed: true, hasOrderOfC: false },
  "5.1": { name: "5.1", number: 501, hasIntegers: false, isMixed: false, hasOrderOfC: true },
  "5.3": { name: "5.3", number: 503, hasIntegers: true, isMixed: false, hasOrderOfC: false },
  "5.4": { name: "5.4", number: 504, hasIntegers: true, isMixed: false, hasOrderOfC: false },
};

/**
 * The version that a script's `#!` line chooses, as in `#!/usr/bin/env lua5.3`. A line that names
 * 5.1 chooses nothing, since such scripts have always had the mixed dialect.
 */
export function versionOfShebang(source: string): LuaVersionName | undefined {
  const minor = /^#![^\n\r]*?[\s/]lua-?5\.?([34])(?![\w.])/.exec(source)?.[1];
  return minor === undefined ? undefined : minor === "3" ? "5.3" : "5.4";
}
