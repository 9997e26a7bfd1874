/** Which version of Lua a file is written for, as far as its text shows. */
import { compileChunk, LuaError, type LuaVersionName, reaches, VERSIONS } from "../../lua/mod.ts";
import { type Source, STAND_IN_NAME } from "./survey.ts";

const OF_51 =
  "setfenv getfenv module loadstring unpack table.getn table.foreach table.foreachi table.maxn string.gfind math.mod";
const OF_53 = "math.maxinteger math.mininteger math.ult << >> //";
const OF_54 = "coroutine.close warn";

/** What each version lacks or does otherwise, and the version that has it. */
const FOREIGN: Readonly<Record<LuaVersionName, Partial<Record<LuaVersionName, string>>>> = {
  "mixed": { "5.3": OF_53, "5.4": OF_54 },
  "5.1": {
    "5.3": `${OF_53} table.unpack table.pack string.pack utf8 rawlen math.type`,
    "5.4": OF_54,
  },
  "5.3": { "5.1": OF_51, "5.4": OF_54 },
  "5.4": { "5.1": OF_51 },
};

/** The uses by which a file looks for a name first, or supplies its own. */
const WAYS_ROUND = ["tested", "assigned", "defined", "declared"];

export interface VersionSign {
  readonly version: LuaVersionName;
  readonly word: string;
  readonly line: number;
}

export function syntaxErrorsIn({ chunks }: Source, version: LuaVersionName): LuaError[] {
  return chunks.flatMap((chunk) => {
    try {
      compileChunk(chunk, `=${STAND_IN_NAME}`, VERSIONS[version]);
      return [];
    } catch (error) {
      if (error instanceof LuaError) return [error];
      throw error;
    }
  });
}

/** The first version that can compile the file. */
export function versionThatCompiles(source: Source): LuaVersionName | undefined {
  return (["mixed", "5.3", "5.4"] as const).find((each) =>
    syntaxErrorsIn(source, each).length === 0
  );
}

/** The first use of what `version` lacks. A file that has a way round it, or its own, has none. */
export function foreignUseIn(
  { mentions: { all, uses } }: Source,
  version: LuaVersionName,
): VersionSign | undefined {
  if (uses.has("_VERSION")) return undefined;
  for (const [needed, words] of Object.entries(FOREIGN[version])) {
    for (const word of words.split(" ")) {
      const found = all.filter((mention) => reaches(mention, word));
      if (found.some(({ use }) => WAYS_ROUND.includes(use))) continue;
      // These two are common names of variables, so only a call counts.
      const mustBeCalled = word === "module" || word === "warn";
      const sign = found.find(({ path, use }) =>
        !mustBeCalled || (path === word && use === "called")
      );
      if (sign !== undefined) return { version: needed as LuaVersionName, word, line: sign.line };
    }
  }
  return undefined;
}

/** Code that every version accepts, but that does what was meant only from 5.3 on. */
export function newerHabitIn({ mentions: { all, uses } }: Source): VersionSign | undefined {
  if (uses.has("_VERSION")) return undefined;
  for (const { path, name, line, comparedWith, arguments: [format] } of all) {
    const word = path === "os.execute" && comparedWith === "true"
      ? "os.execute(...) == true"
      : name === "read" && path !== name && typeof format === "string" &&
          /^(?:a|all|l|L|line|n)$/.test(format)
      ? `read "${format}"`
      : undefined;
    if (word !== undefined) return { version: "5.3", word, line };
  }
  return undefined;
}

export function handlerLineIn({ mentions }: Source): number | undefined {
  return mentions.all.find(({ path, use, isLocal }) =>
    path === "handle" && use === "defined" && !isLocal
  )?.line;
}
