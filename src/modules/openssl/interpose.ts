/** luaossl's `interpose`, by which a script replaces or adds a method of a class. */
import { checkFunction, checkString, type LuaFunction, type UserdataKind } from "../../lua/mod.ts";

export function interposer<Data>(kind: UserdataKind<Data>): LuaFunction {
  return (name, method) => {
    const [methods, key] = [kind.metatable(), checkString(name, 1)];
    const former = methods.get(key);
    methods.setField(key, checkFunction(method, 2));
    return former;
  };
}
