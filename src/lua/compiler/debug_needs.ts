/**
 * Finds out whether a chunk's code can reach `debug.getlocal`, `debug.setlocal` or `debug.sethook`.
 */
import { type Chunk, type DebugNeeds, NO_DEBUG_NEEDS } from "../runtime/prototype.ts";
import { type Reading, readLua } from "./reader.ts";

/** Text without any of these has no such need, and is spared the reading. */
const WORDS = /[gs]etlocal\b|sethook\b|\bdebug\s*\[/;
const GIVES_VALUE = ["read", "tested", "called"];

/** Whether the code takes a function of this name from `debug`, or from a table that may be it. */
function takes(reading: Reading, name: string): boolean {
  const named = reading.mentions.filter(({ path, isLocal }) =>
    `.${path}`.endsWith(`.${name}`) && !(isLocal && path === name)
  );
  const taken = named.filter(({ use }) => GIVES_VALUE.includes(use));
  // Code that sets a field of this name, and never gets at the library, reads only its own.
  const setsOwn = taken.length < named.length;
  return taken.length > 0 &&
    (!setsOwn || taken.some(({ path }) => path === `debug.${name}`) || passesLibrary(reading));
}

/** Whether the library can be known by another name, as after `local d = require "debug"`. */
function passesLibrary({ mentions }: Reading): boolean {
  return mentions.some(({ path, use, isLocal, arguments: [first] }) =>
    path === "require" ? first === "debug" : path === "debug" && use === "read" && !isLocal
  );
}

export function debugNeedsOf({ source, version }: Chunk): DebugNeeds {
  if (!WORDS.test(source)) return NO_DEBUG_NEEDS;
  const reading = readLua(source, version);
  const computesKey = reading.mentions.some(({ path }) => path === "debug.?");
  // A string counts only beside code that could look it up, as in `debug[name]`.
  const needs = (name: string): boolean =>
    takes(reading, name) ||
    (reading.strings.includes(name) && (computesKey || passesLibrary(reading)));
  const usesLocals = needs("getlocal") || needs("setlocal");
  if (!computesKey && !needs("sethook")) return { usesLocals, setsHooksIn: "none" };
  const setters = reading.mentions.filter(({ name, path, use }) =>
    (name === "sethook" && GIVES_VALUE.includes(use)) || path === "debug.?"
  );
  const isInMain = setters.length > 0 &&
    setters.every(({ use, isInFunction }) => use === "called" && !isInFunction);
  return { usesLocals, setsHooksIn: isInMain ? "main" : "any" };
}
