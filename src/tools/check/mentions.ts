/** What Lua source says about modules and its version, read from its tokens without running it. */
import { protect, Scanner, type Token, VERSIONS } from "../../lua/mod.ts";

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
  /** The first line with each global name, `library.member` or operator. */
  readonly uses: ReadonlyMap<string, number>;
  /** The names given to `module`, `package.preload` and `package.loaded`. */
  readonly provided: readonly string[];
  /** Literal templates such as `lib/?.lua`, in source that speaks of `package.path`. */
  readonly templates: readonly string[];
}

const OPENERS = new Set(["(", "function", "if", "do", "repeat"]);
const CLOSERS = new Set([")", "end", "until"]);
const PROTECTORS = /^(?:co)?x?pcall$/;

type PlacedToken = Token & { readonly line: number };

/** Up to the first malformed token, which the compiler reports. */
function tokensOf(source: string): PlacedToken[] {
  const scanner = new Scanner(source, "=check", VERSIONS.mixed);
  const tokens: PlacedToken[] = [];
  protect(() => {
    for (let token; (token = scanner.next()).kind !== "<eof>";) {
      tokens.push({ ...token, line: scanner.line });
    }
  });
  return tokens;
}

export function mentionsIn(chunks: readonly string[]): Mentions {
  const tokens = chunks.flatMap(tokensOf);
  const textAt = (i: number): string => tokens[i]?.text ?? "";
  const stringAt = (i: number): string | undefined =>
    tokens[i]?.kind === "<string>" ? String(tokens[i].value) : undefined;
  const argumentOf = (i: number): string | undefined =>
    textAt(i + 1) === "(" && /^[),]$/.test(textAt(i + 3)) ? stringAt(i + 2) : stringAt(i + 1);
  const assignedKeyOf = (i: number): string | undefined => {
    if (textAt(i + 1) === "." && textAt(i + 3) === "=") return textAt(i + 2);
    return textAt(i + 1) === "[" && textAt(i + 4) === "=" ? stringAt(i + 2) : undefined;
  };

  const required: Requirement[] = [];
  const provided = [];
  const uses = new Map<string, number>();
  /** The open brackets and blocks, each true if it holds the arguments of a protected call. */
  const open: boolean[] = [];
  let speaksOfPath = false;
  for (const [i, { kind, text, line }] of tokens.entries()) {
    const isMember = /^[.:]$/.test(textAt(i - 1));
    const use = isMember ? textAt(i - 2) + textAt(i - 1) + text : text;
    if (kind !== "<string>" && !uses.has(use)) uses.set(use, line);
    if (OPENERS.has(kind)) open.push(kind === "(" && PROTECTORS.test(textAt(i - 1)));
    else if (CLOSERS.has(kind)) open.pop();
    else if (isMember) {
      if (use === "package.path") speaksOfPath = true;
      if (use === "package.preload" || use === "package.loaded") provided.push(assignedKeyOf(i));
    } else if (text === "module") provided.push(argumentOf(i));
    else if (text === "require") {
      const isOptional = open.includes(true);
      const name = isOptional && textAt(i + 1) === "," ? stringAt(i + 2) : argumentOf(i);
      const isCertain = open.length === 0 && !/^(?:or|and)$/.test(textAt(i - 1));
      if (name !== undefined) required.push({ name, line, isOptional, isCertain });
    }
  }
  const pieces = speaksOfPath ? tokens.flatMap((_, i) => stringAt(i)?.split(";") ?? []) : [];
  return {
    required,
    uses,
    provided: provided.filter((name) => name !== undefined),
    templates: pieces.filter((piece) => piece.includes("?") && piece.endsWith(".lua")),
  };
}
