/** LTN12's filters, and joining them to each other, to sources and to sinks. */
import { isTruthy, type LuaFunction, runtimeError, typeError, type Value } from "../../lua/mod.ts";
import { yieldable } from "../socket/calls.ts";

const EARLY_END = "filter returned inappropriate nil";

/** Sources, sinks and filters may be callable tables, so only their absence can be told. */
export function checkGiven(value: Value, position: number): Value {
  if (!isTruthy(value)) throw typeError(value, position, "function");
  return value;
}

/** What asks a filter for the rest of its output after `chunk`: "", or nil after the last. */
function sequelOf(chunk: Value): Value {
  return isTruthy(chunk) ? "" : chunk;
}

export function cycle(step: Value, context?: Value, extra?: Value): LuaFunction {
  checkGiven(step, 1);
  return yieldable(function* (chunk) {
    let output;
    [output, context] = yield [step, context, chunk, extra];
    return output;
  });
}

export function chainFilters(...filters: Value[]): LuaFunction {
  const last = filters.length - 1;
  /** The filters before `head` have ended. `position` is the one that may have more to give. */
  let head = 0;
  let position = 0;
  let sequel: Value = "";
  return yieldable(function* (chunk) {
    if (!isTruthy(chunk)) sequel = chunk;
    for (;;) {
      const isHead = position === head;
      [chunk] = yield [filters[position], isHead || isTruthy(chunk) ? chunk : ""];
      if (isHead && (chunk === "" || head === last)) return chunk;
      if (chunk === "") {
        position--;
        chunk = sequel;
      } else if (isTruthy(chunk)) {
        if (position === last) return chunk;
        position++;
      } else if (isHead) position = ++head;
      else throw runtimeError(EARLY_END);
    }
  });
}

function joined(filters: Value[], position: number): Value {
  return filters.length > 1 ? chainFilters(...filters) : checkGiven(filters[0], position);
}

export function chainSource(source: Value, ...filters: Value[]): LuaFunction {
  checkGiven(source, 1);
  const filter = joined(filters.filter(isTruthy), 2);
  let input: Value;
  let isDraining = false;
  let hasEnded = false;
  return yieldable(function* () {
    if (hasEnded) throw runtimeError("source is empty!");
    for (;;) {
      if (!isDraining) {
        let reason;
        [input, reason] = yield [source];
        if (isTruthy(reason)) return [undefined, reason];
      }
      const [output] = yield [filter, input];
      if (!isTruthy(output)) {
        hasEnded = true;
        if (isTruthy(input)) throw runtimeError(EARLY_END);
        return undefined;
      }
      if (output === "" && isDraining && input !== "") throw runtimeError('filter returned ""');
      isDraining = output !== "";
      input = sequelOf(input);
      if (isDraining) return output;
    }
  });
}

export function chainSink(...filters: Value[]): LuaFunction {
  const sink = checkGiven(filters.pop(), 2);
  const filter = joined(filters, 1);
  return yieldable(function* (chunk, reason) {
    if (chunk === "") return 1;
    const sequel = sequelOf(chunk);
    for (let input: Value = chunk;; input = sequel) {
      const [output] = yield [filter, input];
      const [ok, refusal] = yield [sink, output, reason];
      if (!isTruthy(ok)) return [undefined, refusal];
      if (output === sequel) return 1;
    }
  });
}
