/** What LuaSQL's environments, connections and cursors have in common. */
import {
  addressOf,
  argumentError,
  currentVersion,
  type LuaFunction,
  runtimeError,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { DatabaseError, ParameterError } from "../../storage/sql/mod.ts";

export const PREFIX = "LuaSQL: ";

/** A kind of object that can be closed, and whose metatable is hidden. */
export class ObjectKind<Data extends { readonly closed: boolean }> extends UserdataKind<Data> {
  constructor(
    product: string,
    private readonly noun: string,
    methods: (kind: ObjectKind<Data>) => Record<string, LuaFunction>,
  ) {
    super(`${product} ${noun}`, () => {
      const own = methods(this);
      return {
        ...own,
        ...currentVersion().number >= 504 && { __close: own.close },
        __tostring: (self) =>
          `${this.name} (${this.check(self, 1).closed ? "closed" : addressOf(self as Userdata)})`,
      };
    });
  }

  override create(data: Data): Userdata<Data> {
    this.metatable().setField("__metatable", `${PREFIX}you're not allowed to get this metatable`);
    return super.create(data);
  }

  /** The data behind `self`, which must still be open. */
  open(self: Value): Data {
    const data = this.check(self, 1);
    if (data.closed) throw argumentError(1, `${PREFIX}${this.noun} is closed`);
    return data;
  }
}

/** LuaSQL's rule: the database's errors are returned, and the program's are raised. */
export function failure(thrown: unknown, context = ""): [undefined, string] {
  if (thrown instanceof DatabaseError) return [undefined, PREFIX + context + thrown.message];
  throw thrown instanceof ParameterError ? runtimeError(PREFIX + thrown.message) : thrown;
}
