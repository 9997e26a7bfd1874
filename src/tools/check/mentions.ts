/** What Lua source says about modules and its version, read without running it. */
import { type Mention, readLua } from "../../lua/mod.ts";

export interface Requirement {
  readonly name: string;
  readonly line: number;
  readonly isOptional: boolean;
  /** Whether it is outside every function and block, and so runs whenever its file does. */
  readonly isCertain: boolean;
}

export interface Mentions {
  /** Each `require` of a literal name. One through `pcall` or within it is optional. */
  readonly required: readonly Requirement[];
  /** Each use of a variable, a field or an operator. */
  readonly all: readonly Mention[];
  /** The first line with each variable or operator. */
  readonly uses: ReadonlyMap<string, number>;
  /** The names given to `module`, `package.preload` and `package.loaded`. */
  readonly provided: readonly string[];
  /** Literal templates such as `lib/?.lua` and `lib/?.so`, in source that speaks of `package.path`. */
  readonly templates: readonly string[];
  /** The words of the strings that may be paths or names of modules. */
  readonly words: ReadonlySet<string>;
  /** The folders in which it may load a file by a computed name, as in `require("drivers." .. x)`. */
  readonly folders: readonly string[];
}

const FOLDER_AT_END = /([\w-]+)(?:[./\\](?:%s.*)?)$/;

function requirementOf(mention: Mention): Requirement[] {
  const { path, arguments: [name], line, isProtected, isInFunction, isConditional } = mention;
  if (path !== "require" || typeof name !== "string") return [];
  const isCertain = !isProtected && !isInFunction && !isConditional;
  return [{ name, line, isOptional: isProtected, isCertain }];
}

function providedBy({ path, name, use, arguments: [first] }: Mention): string[] {
  if (path === "module" && typeof first === "string") return [first];
  const isEntry = ["preload", "loaded"].some((table) => path === `package.${table}.${name}`);
  return use === "assigned" && isEntry && name !== "?" ? [name] : [];
}

export function mentionsIn(chunks: readonly string[]): Mentions {
  const readings = chunks.map((chunk) => readLua(chunk));
  const all = readings.flatMap(({ mentions }) => mentions);
  const speaksOfPath = all.some(({ path }) => path === "package.path" || path === "package.cpath");
  const strings = readings.flatMap(({ strings }) => strings);
  const required = all.flatMap(requirementOf);
  const names = strings.filter((text) =>
    !/[ \n]/.test(text) && !required.some(({ name }) => name === text)
  );
  return {
    required,
    all,
    uses: new Map(all.toReversed().map(({ root, line }) => [root, line])),
    provided: all.flatMap(providedBy),
    words: new Set(names.flatMap((text) => text.split(/[./\\?$]/))),
    folders: names.flatMap((text) => FOLDER_AT_END.exec(text)?.[1] ?? []),
    templates: (speaksOfPath ? strings : []).flatMap((text) => text.split(";"))
      .filter((piece) => piece.includes("?") && /\.(?:lua|so)$/.test(piece)),
  };
}
