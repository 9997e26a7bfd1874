/** A prototype that can run before most of it is known. Errors and `debug` need the rest. */
import type { Prototype } from "../runtime/prototype.ts";

const REST = Symbol("the rest of a prototype");

interface Incomplete {
  [REST]: (() => Partial<Prototype>) | undefined;
}

/** The JavaScript prototype of each deferred one, so it is asked only for missing fields. */
const COMPLETER = new Proxy({}, {
  get(_, field, prototype: Incomplete): unknown {
    const rest = prototype[REST];
    if (rest === undefined) return undefined;
    Object.assign(prototype, { ...rest(), ...prototype, [REST]: undefined });
    return Reflect.get(prototype, field);
  },
});

/** `rest` is called when a field that is not among the `known` is first read. */
export function deferredPrototype(
  known: Partial<Prototype>,
  rest: () => Partial<Prototype>,
): Prototype {
  return { __proto__: COMPLETER, ...known, [REST]: rest } as unknown as Prototype;
}
