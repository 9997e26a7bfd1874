/** What a Lua file does as it loads, as far as its text shows. Nothing is run or compiled. */
import { type Expression, type Mention, reaches, readLua } from "../../compiler/reader.ts";
import { currentState } from "../../state.ts";

const OUTPUT = ["print", "io.write", "io.stdout"];
const SEARCH_FIELDS = ["path", "cpath", "preload", "loaded", "loaders", "searchers"];

export interface Outline {
  /**
   * Whether it returns a value, calls `module`, or stores into `package.loaded` or `_G[...]`. Text
   * that cannot be read to its end may do so too.
   */
  readonly exports: boolean;
  /** Whether it prints, or uses one of the `programGlobals` of a built-in module. */
  readonly answers: boolean;
  /** The globals that it assigns, or defines functions in. */
  readonly globals: ReadonlySet<string>;
  /** The modules that it requires on every run. */
  readonly requires: readonly string[];
  /** Whether it calls `loadlib` on every run. */
  readonly loadsLibrary: boolean;
  /** Whether it touches what `require` searches, and so may supply its own requirements. */
  readonly changesSearch: boolean;
}

function storesModule(mention: Mention): boolean {
  const { path, use, arguments: [first] } = mention;
  if (use === "assigned") return path === "_G.?" || reaches(mention, "package.loaded");
  const isRawGlobal = path === "rawset" && typeof first === "object" && first.path === "_G";
  return use === "called" && (path === "module" || isRawGlobal);
}

function setsGlobal({ path, root, use, isLocal }: Mention): boolean {
  return !isLocal && (use === "defined" || (use === "assigned" && path === root));
}

export function programGlobals(): string[] {
  return Object.values(currentState().builtins).flatMap((builtin) => builtin.programGlobals ?? []);
}

export function outlineOf(source: string): Outline {
  const { mentions, returned, isComplete } = readLua(source);
  const ofPrograms = programGlobals();
  const atLoad = mentions.filter(({ isInFunction }) => !isInFunction);
  const certain = atLoad.filter(({ isConditional }) => !isConditional);
  const calls = certain.filter(({ use, isProtected }) => use === "called" && !isProtected);
  // A program may end in `return print(...)`, which gives nothing that a module would.
  const endsProgram = (value: Expression): boolean =>
    typeof value === "object" && value.use === "called" &&
    ["print", "io", "os", ...ofPrograms].includes(value.root);
  return {
    exports: !isComplete || !returned.every(endsProgram) || atLoad.some(storesModule),
    answers: [...OUTPUT, ...ofPrograms].some((path) => certain.some((it) => reaches(it, path))),
    globals: new Set(atLoad.filter(setsGlobal).map(({ root }) => root)),
    requires: calls.flatMap(({ path, arguments: [name] }) =>
      path === "require" && typeof name === "string" ? [name] : []
    ),
    loadsLibrary: calls.some(({ name }) => name === "loadlib"),
    changesSearch: SEARCH_FIELDS.some((field) =>
      atLoad.some((it) => reaches(it, `package.${field}`))
    ),
  };
}
