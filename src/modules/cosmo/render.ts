/** Fills a parsed template with the values of an environment. */
import {
  call,
  Coroutine,
  first,
  index,
  isTruthy,
  LuaError,
  type LuaFunction,
  LuaTable,
  metamethod,
  NONE,
  runtimeError,
  setIndex,
  tableOf,
  toList,
  tostring,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { itemsOf, option, tableIn, textField, truthy } from "../shared/objects.ts";
import type { Application, Template } from "./template.ts";

interface Output {
  readonly pieces: string[];
  /** An item that asks for a block that is not there gets the first. */
  readonly fallback: boolean;
  /** A name without a value stays in the text. */
  readonly passthrough: boolean;
}

function isCallable(value: Value): boolean {
  return typeof value === "function" || metamethod(value, "__call") !== undefined;
}

function notCallable({ selector }: Application, value: Value): LuaError {
  return runtimeError(`selector ${selector.label} is not callable but is ${typeName(value)}`);
}

/** What a function yields, as pairs of an item and whether it is literal text. */
export function* yieldsOf(producer: LuaFunction, parameters: Value): Generator<[Value, boolean]> {
  const coroutine = new Coroutine(producer);
  for (let previous: Value = true; coroutine.status !== "dead";) {
    const outcome = coroutine.resume([parameters, previous]);
    if (outcome instanceof LuaError) throw outcome;
    const [item, isLiteral]: readonly Value[] = toList(outcome);
    if (item === undefined) return;
    yield [item, isTruthy(isLiteral)];
    previous = item;
  }
}

/** The environment of a block: its item, and behind that the enclosing names. */
function scopeOf(item: LuaTable, outer: Value): LuaTable {
  const scope = tableOf({ self: item });
  scope.metatable = tableOf({
    __index: (_scope, name) => truthy(index(item, name)) ?? index(outer, name),
    __newindex(_scope, name, value) {
      setIndex(item, name, value);
      return NONE;
    },
  });
  return scope;
}

function renderItem({ blocks }: Application, given: Value, outer: Value, output: Output): void {
  const item = given instanceof LuaTable ? given : tableOf({ it: tostring(given) });
  const choice = option(item, "_template") ?? 1;
  const block = (typeof choice === "number" ? blocks[choice - 1] : undefined) ??
    (output.fallback ? blocks[0] : undefined);
  if (block !== undefined) render(block, scopeOf(item, outer), output);
}

function renderBlocks(application: Application, environment: Value, output: Output): void {
  const { selector, parameters } = application;
  const value = selector.evaluate(environment);
  if (parameters === undefined && value instanceof LuaTable) {
    for (let i = 1; value.get(i) !== undefined; i++) {
      renderItem(application, value.get(i), environment, output);
    }
    return;
  }
  if (typeof value !== "function") throw notCallable(application, value);
  for (const [item, isLiteral] of yieldsOf(value, parameters?.evaluate(environment))) {
    if (isLiteral) output.pieces.push(tostring(item));
    else renderItem(application, item, environment, output);
  }
}

function inlineValue(application: Application, environment: Value, output: Output): Value {
  const { selector, parameters } = application;
  const value = selector.evaluate(environment);
  if (isCallable(value)) {
    return first(parameters ? call(value, parameters.evaluate(environment), false) : call(value));
  }
  if (parameters !== undefined) throw notCallable(application, value);
  return truthy(value) ?? (output.passthrough ? selector.label : "");
}

function render(template: Template, environment: Value, output: Output): void {
  for (const part of template) {
    if (typeof part === "string") output.pieces.push(part);
    else if (part.blocks.length > 0) renderBlocks(part, environment, output);
    else output.pieces.push(tostring(inlineValue(part, environment, output)));
  }
}

/** `options` may have `fallback`, `passthrough`, `delim`, and `out`, a list to add the pieces to. */
export function fillTemplate(template: Template, environment: Value, options?: Value): string {
  const output: Output = {
    pieces: [],
    fallback: option(options, "fallback") !== undefined,
    passthrough: option(options, "passthrough") !== undefined,
  };
  const names = typeof environment === "string" ? tableOf({ it: environment }) : environment;
  render(template, names, output);
  const delimiter = textField(options, "delim");
  if (option(options, "out") === undefined) return output.pieces.join(delimiter);
  const list = tableIn(index(options, "out"), "the option 'out'");
  for (const piece of output.pieces) list.push(piece);
  return itemsOf(list).map(tostring).join(delimiter);
}

/** A template as Lua sees it: a function of an environment and options. */
export function templateFunction(template: Template): LuaFunction {
  return (environment, options) => fillTemplate(template, environment, options);
}
