/** From a prototype to the JavaScript function that runs it. */
import type { Form } from "../compiler/emit/context.ts";
import type { Prototype } from "../compiler/prototype.ts";
import { translate, translateRest } from "../compiler/translate.ts";
import type { Cell, Closure } from "../runtime/calls/closure.ts";
import * as support from "../runtime/support.ts";
import type { Results, Value } from "../values/values.ts";
import { cachedLinker, cacheTranslation } from "./code_cache.ts";

/** Up to this length, finding the support names that a translation uses is quicker than not to. */
const MAX_SEARCHED_LENGTH = 4000;

let everyName: (keyof typeof support)[] | undefined;

/** What `translate` describes. Each prototype and form is linked once, by whoever keeps the result. */
export function link<Linked>(prototype: Prototype, form: Form, isObserved = false): Linked {
  const linker = isObserved ? undefined : cachedLinker(prototype, form);
  if (linker !== undefined) return linker(prototype) as Linked;
  const translation = translate(prototype, form, isObserved);
  const linked = evaluate<Linked>(prototype, translation);
  if (!isObserved) cacheTranslation(prototype, form, translation);
  return linked;
}

/** Runs the rest of a call whose frame is on the stack, and pops that. */
type Rest = (
  closure: Closure,
  registers: Value[],
  cells: (Cell | undefined)[],
  varargs: readonly Value[],
) => Results;

export function linkRest(prototype: Prototype, start: number): Rest {
  return evaluate(prototype, translateRest(prototype, start));
}

function evaluate<Linked>(prototype: Prototype, translation: string): Linked {
  everyName ??= Object.keys(support) as (keyof typeof support)[];
  const names = translation.length > MAX_SEARCHED_LENGTH
    ? everyName
    : everyName.filter((name) => translation.includes(name));
  const run = new Function(`prototype,${names}`, translation);
  return run(prototype, ...names.map((name) => support[name]));
}
