/** Kinds of userdata, such as files and database cursors. */
import { typeError } from "../arguments.ts";
import { stateLocal } from "../state.ts";
import { type LuaTable, tableOf } from "../values/table.ts";
import { type LuaFunction, Userdata, type Value } from "../values/values.ts";

class Instance<Data> extends Userdata<Data> {
  constructor(readonly kind: UserdataKind<Data>, data: Data) {
    super(data, kind.metatable());
  }
}

export class UserdataKind<Data> {
  /** Each state has its own, since a script can change it. It is also the default `__index`. */
  readonly metatable: () => LuaTable;

  /**
   * `name` appears in argument errors, and from 5.3 on is the `__name`. `members` gives the methods
   * and the metamethods, once in each state.
   */
  constructor(readonly name: string, members: () => Readonly<Record<string, LuaFunction>>) {
    this.metatable = stateLocal(({ version }) => {
      const metatable = tableOf(members());
      if (metatable.get("__index") === undefined) metatable.setField("__index", metatable);
      if (version.number >= 503) metatable.setField("__name", name);
      return metatable;
    });
  }

  create(data: Data): Userdata<Data> {
    return new Instance(this, data);
  }

  /** The data behind `value`, if it is of this kind. */
  test(value: Value): Data | undefined {
    return value instanceof Instance && value.kind === this ? value.data : undefined;
  }

  check(value: Value, position: number): Data {
    const data = this.test(value);
    if (data === undefined) throw typeError(value, position, this.name);
    return data;
  }
}
