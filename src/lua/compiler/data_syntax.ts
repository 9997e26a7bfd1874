/**
 * Reads pure data, a whole chunk or one constructor, and makes its Lua values as compiled code
 * would.
 */
import { LuaError } from "../errors.ts";
import type { Chunk, DataTables, Upvalue } from "../runtime/prototype.ts";
import { currentVersion, switches } from "../state.ts";
import { type LuaNumber, WholeFloat, wrapInteger } from "../values/numeric.ts";
import { isShareableKey, MAX_EXACT_FIELD_COUNT, type Shape, shapeOf } from "../values/shape.ts";
import { LuaTable } from "../values/table.ts";
import { NONE, type Value } from "../values/values.ts";
import { LIST_BATCH } from "./constructors.ts";
import { Scanner, type Token } from "./scanner.ts";

/** Chunks beyond these go to the compiler, which has the messages for its own limits. */
const MAX_NESTING = 50;
export const MAX_LOCALS = 100;

export const MAIN_UPVALUES: readonly Upvalue[] = [{
  name: "_ENV",
  origin: "environment",
  index: 0,
}];

/** What only running the chunk can give. */
export abstract class Computed {
  declare private readonly isComputed: true;
}

/** Stands for one of the values that `valueOf` is given, such as a local. */
export class Given extends Computed {
  constructor(readonly index: number) {
    super();
  }
}

/** What constructors with the same keys share, as the rows of a list usually do. */
class Form {
  readonly listLength: number;
  /** The shape that has exactly these keys, in their order, if there is one. */
  readonly shape: Shape | undefined;

  /** `keys` has each item's key, and nothing for an item of the list. */
  constructor(readonly keys: readonly Value[]) {
    this.listLength = keys.reduce<number>((count, key) => key === undefined ? count + 1 : count, 0);
    const isShaped = keys.length > 0 && keys.length <= MAX_EXACT_FIELD_COUNT &&
      keys.every((key, i) =>
        typeof key === "string" && isShareableKey(key) && keys.indexOf(key) === i
      );
    this.shape = isShaped ? shapeOf(keys as string[]) : undefined;
  }
}

export class Constructor {
  constructor(readonly form: Form, readonly items: Datum[]) {}
}

export type Datum = Value | Constructor | Computed;

export interface DataProgram {
  /** Each sets a global, or else declares the next local. */
  readonly statements: { readonly global: string | undefined; readonly datum: Datum }[];
  readonly result: { readonly datum: Datum } | undefined;
}

/** For one run, tables are made as they are read. For many, a tree is kept to make them from. */
export type Use = "once" | "many";

/** What the reader gives instead of a datum, since most chunks are code and throwing is slow. */
export const NOT_DATA: Computed = new Given(-1);

export function isValue(datum: Datum): datum is Value {
  return typeof datum !== "object" || !(datum instanceof Computed || datum instanceof Constructor);
}

function negated(n: LuaNumber): Datum {
  if (typeof n === "bigint") return wrapInteger(-n);
  const size = typeof n === "number" ? n : n.value;
  // Whether it has a sign depends on the version, and in 5.1 on the other constants.
  if (size === 0) return NOT_DATA;
  return typeof n === "number" ? -size : new WholeFloat(-size);
}

export class Reader {
  protected token: Token = { kind: "", text: "" };
  protected readonly locals: string[] = [];
  private readonly localData: Datum[] = [];
  /** Those of the unfinished constructors, up to `height`. */
  private readonly keys: Value[] = [];
  private readonly items: Datum[] = [];
  private height = 0;
  /** By nesting. */
  private readonly latestForms: Form[] = [];

  constructor(protected readonly scanner: Scanner, private readonly use: Use) {}

  /** The constructor whose `{` the scanner has just given. It stops right after the `}`. */
  constructorAhead(): Datum {
    this.height = 0;
    this.advance();
    return this.table(1);
  }

  program(): DataProgram | undefined {
    this.advance();
    const statements: DataProgram["statements"] = [];
    while (this.token.kind !== "return" && this.token.kind !== "<eof>") {
      const isLocal = this.skip("local");
      const { kind, text: name } = this.advance();
      const isAllowed = isLocal ? this.locals.length < MAX_LOCALS : !this.locals.includes(name);
      if (kind !== "<name>" || name === "_ENV" || !isAllowed || !this.skip("=")) return undefined;
      const datum = this.datum(this.advance(), 0);
      if (datum === NOT_DATA) return undefined;
      statements.push({ global: isLocal ? undefined : name, datum });
      if (isLocal) {
        this.localData.push(this.use === "once" ? datum : new Given(this.locals.length));
        this.locals.push(name);
      }
      this.skip(";");
    }
    if (!this.skip("return")) return { statements, result: undefined };
    const datum = this.datum(this.advance(), 0);
    this.skip(";");
    return datum !== NOT_DATA && this.skip("<eof>") ? { statements, result: { datum } } : undefined;
  }

  protected advance(): Token {
    const { token } = this;
    this.token = this.scanner.next();
    return token;
  }

  protected skip(kind: string): boolean {
    if (this.token.kind !== kind) return false;
    this.advance();
    return true;
  }

  protected datum({ kind, value, text }: Token, nesting: number): Datum {
    switch (kind) {
      case "<string>":
      case "<number>":
        return value;
      case "{": {
        const table = nesting < MAX_NESTING ? this.table(nesting + 1) : NOT_DATA;
        return this.skip("}") ? table : NOT_DATA;
      }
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
        return this.locals.includes(text)
          ? this.localData[this.locals.lastIndexOf(text)]
          : NOT_DATA;
      default:
        return NOT_DATA;
    }
  }

  protected listItem(first: Token, nesting: number): Datum {
    return this.datum(first, nesting);
  }

  /** It leaves the `}` to its caller. */
  private table(nesting: number): Datum {
    const start = this.height;
    while (this.token.kind !== "}") {
      const first = this.advance();
      let key: Datum;
      if (first.kind === "[") {
        const token = this.advance();
        key = token.kind === "{" || token.kind === "<name>" ? NOT_DATA : this.datum(token, nesting);
        const isLiteral = key !== undefined && !(key instanceof Computed);
        if (!isLiteral || !this.skip("]") || !this.skip("=")) return NOT_DATA;
      } else if (first.kind === "<name>" && this.skip("=")) key = first.text;
      const item = key === undefined
        ? this.listItem(first, nesting)
        : this.datum(this.advance(), nesting);
      if (item === NOT_DATA) return NOT_DATA;
      this.keys[this.height] = key as Value;
      this.items[this.height++] = item;
      if (!this.skip(",") && !this.skip(";")) break;
    }
    if (this.token.kind !== "}") return NOT_DATA;
    const form = this.formFrom(start, nesting);
    const items = this.items.slice(start, this.height);
    this.height = start;
    const isMade = this.use === "once" && items.every(isValue);
    return isMade ? construct(form, items) : new Constructor(form, items);
  }

  private formFrom(start: number, nesting: number): Form {
    const { keys, height } = this;
    const latest = this.latestForms[nesting];
    let isSame = latest?.keys.length === height - start;
    for (let at = start; isSame && at < height; at++) {
      isSame = keys[at] === latest!.keys[at - start];
    }
    return isSame ? latest! : this.latestForms[nesting] = new Form(keys.slice(start, height));
  }
}

/** The compiler reports a malformed token, and the reader only gives up at one. */
export function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (thrown) {
    if (thrown instanceof LuaError) return undefined;
    throw thrown;
  }
}

/** Nothing if the chunk is anything but data, or has an error. */
export function readData({ source, name, version }: Chunk, use: Use): DataProgram | undefined {
  return unlessMalformed(() => new Reader(new Scanner(source, name, version), use).program());
}

/** The constructors of pure data that were taken from a scanner before the compiler saw them. */
export class SkippedTables implements DataTables {
  private readonly constructors = new Map<number, Constructor>();
  private readonly reader: Reader;

  constructor(private readonly scanner: Scanner) {
    this.reader = new Reader(scanner, "many");
  }

  /**
   * Call it when the scanner has given a `{`. If the constructor is all data, this takes it up to its
   * `}`. Otherwise it leaves the scanner as it was.
   */
  skip(pc: number): boolean {
    const { scanner } = this;
    const { offset, line } = scanner;
    const datum = unlessMalformed(() => this.reader.constructorAhead());
    if (datum instanceof Constructor) this.constructors.set(pc, datum);
    else {
      scanner.offset = offset;
      scanner.line = line;
    }
    return datum instanceof Constructor;
  }

  inputsAt(pc: number): number | undefined {
    return this.constructors.has(pc) ? 0 : undefined;
  }

  make(pc: number): Value {
    return valueOf(this.constructors.get(pc), NONE);
  }
}

/** Before 5.4, bytecode states a list's size with four significant bits, rounding up. */
function roundedSize(length: number): number {
  if (currentVersion().number >= 504) return length;
  const unit = 2 ** Math.max(0, 28 - Math.clz32(length));
  return Math.ceil(length / unit) * unit;
}

/** A new value. */
export function valueOf(datum: Datum, given: readonly Value[]): Value {
  if (typeof datum !== "object") return datum;
  if (datum instanceof Constructor) {
    return construct(datum.form, datum.items.map((item) => valueOf(item, given)));
  }
  return datum instanceof Given ? given[datum.index] : datum as Value;
}

/** Takes `values` over. */
function construct(form: Form, values: Value[]): LuaTable {
  const { keys, listLength, shape } = form;
  const table = shape === undefined ? new LuaTable() : new LuaTable(shape, values);
  const size = roundedSize(listLength);
  if (switches.hasOrderOfC) table.sized(size, roundedSize(keys.length - listLength));
  if (shape !== undefined || keys.length === 0) return table;
  if (listLength === keys.length) table.setList(0, values, size);
  else fill(table, form, values);
  return table;
}

/** A constructor stores its list items in batches, each after the fields among them. */
function fill(table: LuaTable, { keys, listLength }: Form, values: readonly Value[]): void {
  const size = roundedSize(listLength);
  let batch: Value[] = [];
  let stored = 0;
  for (let i = 0; i < keys.length; i++) {
    const [key, value] = [keys[i], values[i]];
    if (key === 1 && listLength === 0 && !switches.hasOrderOfC) table.startListHere();
    if (typeof key === "string") table.setField(key, value);
    else if (key !== undefined) table.set(key, value);
    else if (batch.push(value) === LIST_BATCH) {
      table.setList(stored, batch, size);
      stored += LIST_BATCH;
      batch = [];
    }
  }
  if (batch.length > 0) table.setList(stored, batch, size);
}
