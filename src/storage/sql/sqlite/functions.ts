/**
 * SQL functions that a script defines. None may throw into `node:sqlite`, which would then run the
 * query again without end. So a failure is kept here, and SQLite is stopped by a bad result.
 */
import type { DatabaseSync } from "node:sqlite";
import { decodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { DatabaseError, type Field, type Parameter } from "../link.ts";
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

export class ScriptFunctions {
  exist = false;
  private failure: Error | undefined = undefined;

  constructor(private readonly database: DatabaseSync) {}

  /** What a function threw, if that is why a statement has just failed. */
  takeFailure(): Error | undefined {
    const { failure } = this;
    this.failure = undefined;
    return failure;
  }

  /** A negative `count` allows any number of arguments. */
  define(name: string, count: number, compute: (fields: Field[]) => Parameter): void {
    this.exist = true;
    const body = (...values: unknown[]): Binding =>
      this.guard(() => toResult(compute(values.map(toArgument))));
    const options = { useBigIntArguments: true, varargs: count < 0 };
    this.database.function(decodeUtf8(name), options, withLength(count, body));
  }

  /** `start` is called for each group. */
  defineAggregate(name: string, count: number, start: () => Aggregate): void {
    this.exist = true;
    const step = (group: Aggregate, ...values: unknown[]): Aggregate => {
      this.guard(() => void group.step(values.map(toArgument)));
      return group;
    };
    // Deno's types allow only SQL values as the state of a group, but any value works.
    this.database.aggregate(decodeUtf8(name), {
      useBigIntArguments: true,
      varargs: count < 0,
      start,
      step: withLength(count + 1, step),
      result: (group: Aggregate) => this.guard(() => toResult(group.result())),
    } as never);
  }

  private guard(action: () => Binding | undefined): Binding {
    try {
      return this.failure === undefined ? action() ?? null : BAD_RESULT;
    } catch (thrown) {
      this.failure = thrown as Error;
      return BAD_RESULT;
    }
  }
}
