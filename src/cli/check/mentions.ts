/** What Lua source says about modules, read from its tokens without running it. */
import { protect, Scanner, type Token } from "../../lua/mod.ts";

export interface Mentions {
  /** Each `require` of a literal name. One through `pcall` is optional, and is not here. */
  readonly required: readonly { name: string; line: number }[];
  /** The names given to `module`, `package.preload` and `package.loaded`. */
  readonly provided: readonly string[];
  /** Literal templates such as `lib/?.lua`, in source that speaks of `package.path`. */
  readonly templates: readonly string[];
}

type PlacedToken = Token & { readonly line: number };

/** Up to the first malformed token, which the compiler reports. */
function tokensOf(source: string): PlacedToken[] {
  const scanner = new Scanner(source, "=check");
  const tokens: PlacedToken[] = [];
  protect(() => {
    for (let token; (token = scanner.next()).kind !== "<eof>";) {
      tokens.push({ ...token, line: scanner.line });
    }
  });
  return tokens;
}

export function mentionsIn(source: string): Mentions {
  const tokens = tokensOf(source);
  const textAt = (i: number): string => tokens[i]?.text ?? "";
  const stringAt = (i: number): string | undefined =>
    tokens[i]?.kind === "<string>" ? String(tokens[i].value) : undefined;
  const argumentOf = (i: number): string | undefined =>
    textAt(i + 1) === "(" && /^[),]$/.test(textAt(i + 3)) ? stringAt(i + 2) : stringAt(i + 1);
  const assignedKeyOf = (i: number): string | undefined => {
    if (textAt(i + 1) === "." && textAt(i + 3) === "=") return textAt(i + 2);
    return textAt(i + 1) === "[" && textAt(i + 4) === "=" ? stringAt(i + 2) : undefined;
  };

  const required = [];
  const provided = [];
  let speaksOfPath = false;
  for (const [i, { text, line }] of tokens.entries()) {
    if (/^[.:]$/.test(textAt(i - 1))) {
      if (textAt(i - 2) !== "package") continue;
      if (text === "path") speaksOfPath = true;
      if (text === "preload" || text === "loaded") provided.push(assignedKeyOf(i));
    } else if (text === "module") provided.push(argumentOf(i));
    else if (text === "require") {
      const name = argumentOf(i);
      if (name !== undefined) required.push({ name, line });
    }
  }
  const pieces = speaksOfPath ? tokens.flatMap((_, i) => stringAt(i)?.split(";") ?? []) : [];
  return {
    required,
    provided: provided.filter((name) => name !== undefined),
    templates: pieces.filter((piece) => piece.includes("?") && piece.endsWith(".lua")),
  };
}
