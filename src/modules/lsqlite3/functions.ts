/** SQL functions written in Lua, and the context through which they give their result. */
import {
  call,
  checkInteger64,
  checkNumber,
  checkString,
  type LuaFunction,
  NONE,
  protect,
  runtimeError,
  toBytes,
  typeName,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import {
  type Aggregate,
  DatabaseError,
  type Field,
  type Parameter,
} from "../../storage/sql/mod.ts";
import { parameterOf, valueOfField } from "../luasql/values.ts";

class Context {
  result: Parameter = undefined;
  failure: string | undefined = undefined;
  aggregateData: Value = undefined;
  steps = 0;
  private readonly self = CONTEXT.create(this);

  constructor(readonly userData: Value) {}

  /** A Lua error fails the statement, as in C. */
  run(body: LuaFunction, fields: Field[] = []): Parameter {
    const outcome = protect(() => call(body, this.self, ...fields.map(valueOfField)));
    const failure = outcome.ok ? this.failure : outcome.error.message;
    if (failure !== undefined) throw new DatabaseError(failure);
    return this.result;
  }
}

function setter(convert: (value: Value) => Parameter): LuaFunction {
  return (self, value) => {
    CONTEXT.check(self, 1).result = convert(value);
    return NONE;
  };
}

function anyResult(value: Value): Parameter {
  const result = parameterOf(value);
  if (result === null) throw runtimeError(`invalid result type ${typeName(value)}`);
  return result;
}

const CONTEXT: UserdataKind<Context> = new UserdataKind(":sqlite3:ctx", () => ({
  aggregate_count: (self) => CONTEXT.check(self, 1).steps,
  get_aggregate_data: (self) => CONTEXT.check(self, 1).aggregateData,
  set_aggregate_data(self, data) {
    CONTEXT.check(self, 1).aggregateData = data;
    return NONE;
  },
  result: setter(anyResult),
  result_blob: setter((value) => toBytes(checkString(value, 2))),
  result_double: setter((value) => checkNumber(value, 2)),
  result_int: setter((value) => BigInt(checkInteger64(value, 2))),
  result_null: setter(() => undefined),
  result_number: setter((value) => checkNumber(value, 2)),
  result_text: setter((value) => checkString(value, 2)),
  result_error(self, message) {
    CONTEXT.check(self, 1).failure = checkString(message, 2);
    return NONE;
  },
  user_data: (self) => CONTEXT.check(self, 1).userData,
}));

export function scalar(body: LuaFunction, userData: Value): (fields: Field[]) => Parameter {
  return (fields) => new Context(userData).run(body, fields);
}

export function aggregate(step: LuaFunction, final: LuaFunction, userData: Value): () => Aggregate {
  return () => {
    const context = new Context(userData);
    return {
      step(fields) {
        context.steps++;
        context.run(step, fields);
      },
      result: () => context.run(final),
    };
  };
}
