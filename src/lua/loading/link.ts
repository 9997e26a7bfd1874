/** From a prototype to the JavaScript function that runs it. */
import { translate, translateRest } from "../compiler/translate.ts";
import type { Form, Forms, Prototype, Rest } from "../runtime/prototype.ts";
import { cachedTranslation, cacheTranslation } from "./code_cache.ts";
import * as support from "../runtime/support.ts";

/** Up to this length, finding the support names that a translation uses is quicker than not to. */
const MAX_SEARCHED_LENGTH = 4000;

let everyName: (keyof typeof support)[] | undefined;

/**
 * What `translate` describes. Each prototype and form is linked once, by whoever keeps the result.
 */
export function link<F extends Form>(prototype: Prototype, form: F, isObserved = false): Forms[F] {
  const stored = isObserved ? undefined : cachedTranslation(prototype, form);
  if (stored !== undefined) return stored(prototype) as Forms[F];
  const translation = translate(prototype, form, isObserved);
  const linked = evaluate<Forms[F]>(prototype, translation);
  if (!isObserved) cacheTranslation(prototype, form, translation);
  return linked;
}

/** What `translateRest` describes. */
export function linkRest(
  prototype: Prototype,
  start: number,
  form: Form,
  isObserved: boolean,
): Rest {
  return evaluate(prototype, translateRest(prototype, start, form, isObserved));
}

function evaluate<Linked>(prototype: Prototype, translation: string): Linked {
  everyName ??= Object.keys(support) as (keyof typeof support)[];
  const names = translation.length > MAX_SEARCHED_LENGTH
    ? everyName
    : everyName.filter((name) => translation.includes(name));
  const run = new Function(`prototype,${names}`, translation);
  return run(prototype, ...names.map((name) => support[name]));
}
