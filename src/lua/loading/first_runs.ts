/** Chooses how a function runs at first: by its translation, or by the interpreter. */
import type { Factory, Prototype } from "../runtime/prototype.ts";
import { switches } from "../state.ts";
import type { LuaFunction } from "../values/values.ts";
import { isCached } from "./code_cache.ts";
import { canInterpret, interpret } from "./interpreter.ts";
import { link } from "./link.ts";

/** A chunk that has run this often is likely to go on, and so repay its translation. */
export const INTERPRETED_RUNS = 50;

export function factoryFor(prototype: Prototype): Factory {
  // The translation of a file is kept on disk, and serves later processes too.
  if (isCached(prototype.chunk) || !canInterpret(prototype)) return link(prototype, "plain");
  let runs = 0;
  let translated: Factory | undefined;
  return (closure) => {
    let own: LuaFunction | undefined;
    return translated?.(closure) ?? ((...args) => {
      if (runs < INTERPRETED_RUNS && !switches.isObserved) {
        runs++;
        return interpret(closure, args, () => runs = INTERPRETED_RUNS);
      }
      own ??= (translated ??= link(prototype, "plain"))(closure);
      return own(...args);
    });
  };
}
