/** Finding a module's C library on `package.cpath`, as C Lua does. */
import { currentVersion } from "../../state.ts";
import type { LuaFunction } from "../../values/values.ts";
import type { CLoader, LoadFailure } from "./policy.ts";
import { candidateFiles, familyOf, isFile } from "./search_path.ts";

export interface CLibrary {
  readonly file: string;
  /** The function that opens the module, or the reason for none. */
  readonly opener: LuaFunction | LoadFailure;
}

/** Lua 5.1 drops what comes before a hyphen. Later versions first try dropping what follows it. */
function symbolsOf(name: string): string[] {
  const hyphen = name.indexOf("-");
  const stems = [name.slice(hyphen + 1)];
  if (hyphen >= 0 && currentVersion().number >= 503) stems.unshift(name.slice(0, hyphen));
  return stems.map((stem) => `luaopen_${stem.replaceAll(".", "_")}`);
}

/** Looks for the module `name` in the library of `owner`, which is that name or its family's. */
export function findCLibrary(
  name: string,
  owner: string,
  cpath: string,
  load: CLoader,
): CLibrary | undefined {
  const file = candidateFiles(owner, cpath).find(isFile);
  if (file === undefined) return undefined;
  const [first, second] = symbolsOf(name);
  const opener = load(file, first!) as CLibrary["opener"];
  const triesAgain = typeof opener === "object" && opener.stage === "init" && second !== undefined;
  return { file, opener: triesAgain ? load(file, second) as CLibrary["opener"] : opener };
}

/** The module's own library, or else its family's, if that holds it or cannot be opened. */
export function findAnyCLibrary(name: string, cpath: string, load: CLoader): CLibrary | undefined {
  const own = findCLibrary(name, name, cpath, load);
  if (own !== undefined || !name.includes(".")) return own;
  const shared = findCLibrary(name, familyOf(name), cpath, load);
  return typeof shared?.opener === "object" && shared.opener.stage === "init" ? undefined : shared;
}
