/**
 * Rewrites a statement for `node:sqlite`, which takes only Unicode. Text in any other encoding
 * goes in as a BLOB, and `|| ''` makes it text again with the same bytes.
 */
import { Buffer } from "node:buffer";
import {
  DatabaseError,
  NUL_IN_STATEMENT,
  type Parameter,
  ParameterError,
  type Parameters,
} from "../link.ts";
import { decodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { isComment, TOKEN, TRIGGER } from "./tokens.ts";

export type Binding = null | number | bigint | string | Uint8Array;

export interface Statement {
  /** The first statement of the source, without comments. Every parameter is a plain `?`. */
  readonly sql: string;
  readonly bindings: Binding[];
  /** The source's parameters, by position. One written `?` has no name. */
  readonly names: readonly (string | undefined)[];
  /** Whether it passes text as a BLOB. */
  readonly hasRawText: boolean;
}

const NEEDS_REWRITING = /[;?:@$\0\x80-\xff]|--|\/\*/;
/** The highest number that Debian's SQLite allows in `?NNN`. */
const MAX_POSITION = 250_000;

/** Numbers parameters as SQLite does, and finds the value of each. */
class Binder {
  readonly names: (string | undefined)[] = [];
  private readonly positions = new Map<string, number>();

  constructor(private readonly given: Parameters) {}

  valueOf(marker: string): Parameter {
    const numbered = marker[0] === "?" && marker !== "?";
    const position = numbered ? Number(marker.slice(1)) : this.positions.get(marker);
    const at = position ?? this.names.length + 1;
    if (at < 1 || at > MAX_POSITION) {
      throw new DatabaseError(`variable number must be between ?1 and ?${MAX_POSITION}`);
    }
    this.names[at - 1] ??= marker === "?" ? undefined : marker;
    if (marker !== "?") this.positions.set(marker, at);
    return "get" in this.given ? this.given.get(marker) ?? this.given.get(at) : this.given[at - 1];
  }

  /** With no values at all, every parameter is NULL, as in SQLite. */
  checkAllUsed(): void {
    const { given, names: { length: count } } = this;
    if ("get" in given) {
      const unknown = [...given.keys()].find((key) =>
        typeof key === "string" ? !this.positions.has(key) : !(key >= 1 && key <= count)
      );
      if (unknown !== undefined) throw new ParameterError(`there is no parameter '${unknown}'`);
    } else if (given.length > 0 && given.length !== count) {
      throw new ParameterError(
        `wrong number of parameters: expected=${count}, received=${given.length}`,
      );
    }
  }
}

export function toBinding(value: Parameter): Binding {
  if (value === undefined) return null;
  if (typeof value === "string") {
    return isUtf8(value) ? decodeUtf8(value) : Buffer.from(value, "latin1");
  }
  return typeof value === "boolean" ? BigInt(value) : value;
}

/** `isName` tells whether the schema holds a double-quoted word, which otherwise is a string. */
export function rewrite(
  source: string,
  parameters: Parameters,
  isName: (word: string) => boolean,
): Statement {
  const binder = new Binder(parameters);
  const bindings: Binding[] = [];
  let hasRawText = false;

  function rewriteToken(token: string): string {
    if (isComment(token)) return " ";
    const quote = token[0]!;
    if ("?:@$".includes(quote)) {
      const value = binder.valueOf(token);
      const binding = toBinding(value);
      bindings.push(binding);
      if (typeof value !== "string" || typeof binding === "string") return "? ";
      hasRawText = true;
      return "(? || '')";
    }
    if (isUtf8(token) && !token.includes("\0")) return token;
    const text = token.slice(1, -1).replaceAll(quote + quote, quote);
    if (quote !== "'" && (quote !== '"' || isName(text))) {
      throw new DatabaseError(`the name ${token} is not UTF-8`);
    }
    hasRawText = true;
    return `(x'${Buffer.from(text, "latin1").toString("hex")}' || '')`;
  }

  let sql = "";
  let copied = 0;
  let end = source.length;
  for (const { 0: token, index } of NEEDS_REWRITING.test(source) ? source.matchAll(TOKEN) : []) {
    // SQLite reports a quote that is never closed.
    if (token === "'" || token === '"') break;
    const replacement = token === ";" ? "" : rewriteToken(token);
    if (replacement === token) continue;
    sql += source.slice(copied, index) + replacement;
    copied = index + token.length;
    if (token !== ";" || sql.trim() === "") continue;
    if (!TRIGGER.test(sql)) {
      end = copied;
      break;
    }
    sql += ";";
  }
  binder.checkAllUsed();
  sql += source.slice(copied, end);
  // SQLite would stop reading there, and run a DELETE without its WHERE.
  if (sql.includes("\0")) throw new DatabaseError(NUL_IN_STATEMENT);
  return { sql: decodeUtf8(sql).trim(), bindings, names: binder.names, hasRawText };
}
