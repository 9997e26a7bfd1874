/**
 * SQL functions that a script defines. None may throw into `node:sqlite`, which would then run the
 * query again without end. So a failure is kept here, and SQLite is stopped by a bad result.
 */
import type { DatabaseSync } from "node:sqlite";
import { decodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { DatabaseError, type Field, type Parameter } from "../link.ts";
import type { MathFunctions } from "./math.ts";
import { toField } from "./rows.ts";
import { type Binding, toBinding } from "./statement.ts";

/** The computation of an aggregate over one group of rows. */
export interface Aggregate {
  step(fields: Field[]): void;
  result(): Parameter;
}

/** No SQL value stands for an object, so the statement that gets this fails. */
const BAD_RESULT = {} as Binding;

/** `node:sqlite` has put U+FFFD for each byte that is not UTF-8. */
function toArgument(value: unknown): Field {
  if (typeof value === "string" && value.includes("\ufffd")) {
    throw new DatabaseError("a function takes only UTF-8 text: pass CAST(text AS BLOB)");
  }
  return toField(value);
}

function toResult(value: Parameter): Binding {
  if (typeof value === "string" && (!isUtf8(value) || value.includes("\0"))) {
    throw new DatabaseError("a function gives only UTF-8 text without NULs: use result_blob");
  }
  return toBinding(value);
}

/** `node:sqlite` takes the number of arguments from a function's `length`. */
function withLength<F extends object>(length: number, body: F): F {
  return Object.defineProperty(body, "length", { value: Math.max(length, 0) });
}

/** What the functions of one connection share. */
interface Definitions {
  readonly scalars: ((fields: Field[]) => Parameter)[];
  readonly aggregates: (() => Aggregate)[];
  failure?: Error;
}

/**
 * Deno never frees a registered function, nor what it refers to, which would be a whole Lua state.
 * So what is registered holds only a number, and finds the script's function here.
 */
const definitions = new Map<number, Definitions>();
let lastId = 0;

function guard(id: number, action: (own: Definitions) => Binding | undefined): Binding {
  const own = definitions.get(id)!;
  try {
    return own.failure === undefined ? action(own) ?? null : BAD_RESULT;
  } catch (thrown) {
    own.failure = thrown as Error;
    return BAD_RESULT;
  }
}

function scalarAt(id: number, at: number): (...values: unknown[]) => Binding {
  return (...values) => guard(id, ({ scalars }) => toResult(scalars[at]!(values.map(toArgument))));
}

function aggregateAt(id: number, at: number, count: number): object {
  const step = (group: Aggregate, ...values: unknown[]): Aggregate => {
    guard(id, () => void group.step(values.map(toArgument)));
    return group;
  };
  return {
    useBigIntArguments: true,
    varargs: count < 0,
    start: () => definitions.get(id)!.aggregates[at]!(),
    step: withLength(count + 1, step),
    result: (group: Aggregate) => guard(id, () => toResult(group.result())),
  };
}

export class ScriptFunctions {
  private readonly id = ++lastId;

  constructor(private readonly database: DatabaseSync, private readonly math: MathFunctions) {}

  get exist(): boolean {
    return definitions.has(this.id);
  }

  /** What a function threw, if that is why a statement has just failed. */
  takeFailure(): Error | undefined {
    const own = definitions.get(this.id);
    const failure = own?.failure;
    if (own !== undefined) own.failure = undefined;
    return failure;
  }

  /** A negative `count` allows any number of arguments. */
  define(name: string, count: number, compute: (fields: Field[]) => Parameter): void {
    const body = scalarAt(this.id, this.prepareFor(name).scalars.push(compute) - 1);
    const options = { useBigIntArguments: true, varargs: count < 0 };
    this.database.function(decodeUtf8(name), options, withLength(count, body));
  }

  /** `start` is called for each group. */
  defineAggregate(name: string, count: number, start: () => Aggregate): void {
    const at = this.prepareFor(name).aggregates.push(start) - 1;
    // Deno's types allow only SQL values as the state of a group, but any value works.
    this.database.aggregate(decodeUtf8(name), aggregateAt(this.id, at, count) as never);
  }

  /** Call it once the connection is closed. */
  release(): void {
    definitions.delete(this.id);
  }

  private prepareFor(name: string): Definitions {
    // A built-in function of that name must come first, or it could later replace the script's.
    this.math.add(name);
    if (!this.exist) definitions.set(this.id, { scalars: [], aggregates: [] });
    return definitions.get(this.id)!;
  }
}
