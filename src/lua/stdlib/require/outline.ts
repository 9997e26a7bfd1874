/** What a Lua file does as it loads, as far as its text shows. Nothing is run or compiled. */

/** A comment, a long string, a quoted string, a word, a two-byte comparison, or any other sign. */
const TOKEN =
  /--\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|\[(=*)\[[^]*?(?:\]\2\]|$)|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?|\w+|[=~<>]=|\S/g;
const STRING = /^["']|^\[=*\[/;
const NO_VALUE = new Set([undefined, "end", "else", "elseif", "until", ";", "nil"]);
/** A page may end in `return cgilua.redirect(...)`, which gives nothing that a module would. */
const PAGE_CALLS = new Set(["cgilua", "print", "io", "os"]);
const PAGE_NAMES = new Set(["cgilua", "SAPI", "print", "handle"]);
const WRITERS = new Set(["write", "stdout"]);
const SEARCH_FIELDS = new Set(["path", "preload", "loaded", "loaders", "searchers"]);

export interface Outline {
  /** Whether it returns a value, calls `module`, or stores into `package.loaded` or `_G[...]`. */
  exports: boolean;
  /** Whether it prints, uses `cgilua` or defines mod_lua's `handle`, as a page does. */
  answers: boolean;
  /** The globals that it assigns. */
  readonly globals: Set<string>;
  /** The modules that it requires on every run. */
  readonly requires: string[];
  /** Whether it calls `loadlib` on every run. */
  loadsLibrary: boolean;
  /** Whether it touches what `require` searches, and so may supply its own requirements. */
  changesSearch: boolean;
}

/** A token outside every function. */
interface Word {
  readonly text: string;
  /** Whether it is within an `if` or a loop, and so may not run. */
  readonly isConditional: boolean;
  /** Whether it is within a table constructor, where `name = value` assigns no variable. */
  readonly isInTable: boolean;
}

function outermostWords(source: string): Word[] {
  const words: Word[] = [];
  const open: string[] = [];
  let functions = 0;
  let isInName = false;
  for (const text of source.replace(/^#.*/, "").match(TOKEN) ?? []) {
    if (text.startsWith("--")) continue;
    if (functions === 0 || isInName) {
      words.push({ text, isConditional: open.length > 0, isInTable: open.at(-1) === "{" });
    }
    if (text === "(") isInName = false;
    else if (text === "function") {
      isInName = functions++ === 0;
      open.push(text);
    } else if (text === "if" || text === "do" || text === "repeat" || text === "{") open.push(text);
    else if (text === "end" || text === "until" || text === "}") {
      if (open.pop() === "function") functions--;
    }
  }
  return words;
}

function unquoted(text: string | undefined): string | undefined {
  return text !== undefined && STRING.test(text)
    ? text.replace(/^[["'=]+|[\]"'=]+$/g, "")
    : undefined;
}

export function outlineOf(source: string): Outline {
  const outline: Outline = {
    exports: false,
    answers: false,
    globals: new Set(),
    requires: [],
    loadsLibrary: false,
    changesSearch: false,
  };
  const locals = new Set<string>();
  const words = outermostWords(source);
  words.forEach(({ text, isConditional, isInTable }, i) => {
    const near = (offset: number): string | undefined => words[i + offset]?.text;
    const isField = (near(-1) === "." && near(-2) !== "_G") || near(-1) === ":";
    const isCalled = near(1) === "(" || unquoted(near(1)) !== undefined;
    const alwaysRuns = !isConditional && near(-1) !== "or" && near(-1) !== "and";
    outline.answers ||= !isField && !isConditional &&
      (PAGE_NAMES.has(text) || (text === "io" && WRITERS.has(near(2)!)));
    if (text === "return") {
      outline.exports ||= !NO_VALUE.has(near(1)) && !PAGE_CALLS.has(near(1)!);
    } else if (text === "module" && isCalled) {
      outline.exports ||= !isField;
    } else if (text === "_G") {
      outline.exports ||= near(1) === "[" || near(-2) === "rawset";
    } else if (text === "package" && SEARCH_FIELDS.has(near(2)!)) {
      outline.changesSearch = true;
      outline.exports ||= near(2) === "loaded" && near(3) === "[";
    } else if (text === "loadlib") {
      outline.loadsLibrary ||= isCalled && alwaysRuns;
    } else if (text === "require" && !isField && alwaysRuns) {
      const name = near(1) === "(" && near(3) === ")" ? unquoted(near(2)) : unquoted(near(1));
      if (name !== undefined) outline.requires.push(name);
    } else if (near(-1) === "local" || (near(-1) === "function" && near(-2) === "local")) {
      locals.add(text);
    } else if (!isField && !isInTable && (near(-2) === "_G" || !locals.has(text))) {
      if (near(1) === "=" || near(-1) === "function") outline.globals.add(text);
    }
  });
  return outline;
}
