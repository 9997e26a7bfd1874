/** Reads a chunk of pure data into a tree, and makes Lua values from that as compiled code would. */
import type { Chunk } from "../compiler/prototype.ts";
import { Scanner, type Token } from "../compiler/scanner.ts";
import { LuaError } from "../errors.ts";
import { type LuaNumber, WholeFloat, wrapInteger } from "../numeric.ts";
import { isShareableKey, type Shape, shapeOf } from "../runtime/shape.ts";
import { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";

/** Chunks beyond these go to the compiler, which has the messages for its own limits. */
const MAX_NESTING = 50;
const MAX_LOCALS = 100;
/** A constructor stores its list items this many at a time, after the fields among them. */
const LIST_BATCH = 50;
/** A constructor with at most this many fields, all named, starts out in its final shape. */
const MAX_SHAPED_FIELDS = 15;

class LocalName {
  constructor(readonly index: number) {}
}

class Constructor {
  /** Each item's key, and nothing for an item of the list. */
  readonly keys: Value[] = [];
  readonly items: Datum[] = [];
  listLength = 0;
  /** The shape that has exactly its fields, in their order, if there is one. */
  shape: Shape | undefined = undefined;
}

export type Datum = Value | Constructor | LocalName;

export interface DataProgram {
  /** Each sets a global, or else declares the next local. */
  readonly statements: { readonly global: string | undefined; readonly datum: Datum }[];
  readonly result: { readonly datum: Datum } | undefined;
}

/** What the reader gives instead of a datum, since most chunks are code and throwing is slow. */
const NOT_DATA = new Constructor();

function negated(n: LuaNumber): Datum {
  if (typeof n === "bigint") return wrapInteger(-n);
  const size = typeof n === "number" ? n : n.value;
  // Whether it has a sign depends on the version, and in 5.1 on the other constants.
  if (size === 0) return NOT_DATA;
  return typeof n === "number" ? -size : new WholeFloat(-size);
}

function shapeFor({ keys, listLength }: Constructor): Shape | undefined {
  if (listLength > 0 || keys.length === 0 || keys.length > MAX_SHAPED_FIELDS) return undefined;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (typeof key !== "string" || !isShareableKey(key) || keys.indexOf(key) < i) return undefined;
  }
  return shapeOf(keys as string[]);
}

class Reader {
  private token: Token;
  private readonly locals: string[] = [];

  constructor(private readonly scanner: Scanner) {
    this.token = scanner.next();
  }

  program(): DataProgram | undefined {
    const statements: DataProgram["statements"] = [];
    while (this.token.kind !== "return" && this.token.kind !== "<eof>") {
      const isLocal = this.skip("local");
      const { kind, text: name } = this.advance();
      const isAllowed = isLocal ? this.locals.length < MAX_LOCALS : !this.locals.includes(name);
      if (kind !== "<name>" || name === "_ENV" || !isAllowed || !this.skip("=")) return undefined;
      const datum = this.datum(this.advance(), 0);
      if (datum === NOT_DATA) return undefined;
      statements.push({ global: isLocal ? undefined : name, datum });
      if (isLocal) this.locals.push(name);
      this.skip(";");
    }
    if (!this.skip("return")) return { statements, result: undefined };
    const datum = this.datum(this.advance(), 0);
    this.skip(";");
    return datum !== NOT_DATA && this.skip("<eof>") ? { statements, result: { datum } } : undefined;
  }

  private advance(): Token {
    const { token } = this;
    this.token = this.scanner.next();
    return token;
  }

  private skip(kind: string): boolean {
    if (this.token.kind !== kind) return false;
    this.token = this.scanner.next();
    return true;
  }

  private datum({ kind, value, text }: Token, nesting: number): Datum {
    switch (kind) {
      case "<string>":
      case "<number>":
        return value;
      case "{":
        return nesting < MAX_NESTING ? this.table(nesting + 1) : NOT_DATA;
      case "true":
      case "false":
        return kind === "true";
      case "nil":
        return undefined;
      case "-":
        return this.token.kind === "<number>"
          ? negated(this.advance().value as LuaNumber)
          : NOT_DATA;
      case "<name>":
        return this.locals.includes(text) ? new LocalName(this.locals.lastIndexOf(text)) : NOT_DATA;
      default:
        return NOT_DATA;
    }
  }

  private table(nesting: number): Datum {
    const table = new Constructor();
    while (this.token.kind !== "}") {
      const first = this.advance();
      let key: Datum;
      if (first.kind === "[") {
        key = this.datum(this.advance(), nesting);
        const isLiteral = key !== undefined && !(key instanceof Constructor) &&
          !(key instanceof LocalName);
        if (!isLiteral || !this.skip("]") || !this.skip("=")) return NOT_DATA;
      } else if (first.kind === "<name>" && this.skip("=")) key = first.text;
      else table.listLength++;
      const item = this.datum(key === undefined ? first : this.advance(), nesting);
      if (item === NOT_DATA) return NOT_DATA;
      table.keys.push(key as Value);
      table.items.push(item);
      if (!this.skip(",") && !this.skip(";")) break;
    }
    table.shape = shapeFor(table);
    return this.skip("}") ? table : NOT_DATA;
  }
}

/** Nothing if the chunk is anything but data, or has an error. */
export function readData({ source, name, version }: Chunk): DataProgram | undefined {
  try {
    return new Reader(new Scanner(source, name, version)).program();
  } catch (thrown) {
    if (thrown instanceof LuaError) return undefined;
    throw thrown;
  }
}

/** Bytecode states a list's size with four significant bits, rounding up. */
function roundedSize(length: number): number {
  const unit = 2 ** Math.max(0, 28 - Math.clz32(length));
  return Math.ceil(length / unit) * unit;
}

/** A new value, given those of the locals so far. */
export function valueOf(datum: Datum, locals: readonly Value[]): Value {
  if (typeof datum !== "object") return datum;
  if (datum instanceof Constructor) return construct(datum, locals);
  return datum instanceof LocalName ? locals[datum.index] : datum;
}

function construct(
  { keys, items, listLength, shape }: Constructor,
  locals: readonly Value[],
): LuaTable {
  if (shape !== undefined) return new LuaTable(shape, items.map((item) => valueOf(item, locals)));
  const table = new LuaTable();
  const size = roundedSize(listLength);
  let batch: Value[] = [];
  let stored = 0;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const value = valueOf(items[i], locals);
    if (key === 1 && listLength === 0) table.startListHere();
    if (typeof key === "string") table.setField(key, value);
    else if (key !== undefined) table.set(key, value);
    else if (batch.push(value) === LIST_BATCH) {
      table.setList(stored, batch, size);
      stored += LIST_BATCH;
      batch = [];
    }
  }
  if (batch.length > 0) table.setList(stored, batch, size);
  return table;
}
