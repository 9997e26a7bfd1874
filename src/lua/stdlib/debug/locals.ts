/** `debug.getlocal` and `debug.setlocal`. */
import { argumentError, checkAny, checkInteger } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { ObservedCall } from "../../runtime/debugging/observing.ts";
import { currentVersion } from "../../state.ts";
import type { Results, Value } from "../../values/values.ts";
import { findLevel } from "./info.ts";
import { type Subject, subjectOf } from "./threads.ts";

interface Variable {
  readonly name: string;
  access(...value: Value[]): Value;
}

function varargAt({ varargs = [] }: ObservedCall, place: number): Variable | undefined {
  const { number } = currentVersion();
  if (number < 503 || place >= varargs.length) return undefined;
  return {
    name: number < 504 ? "(*vararg)" : "(vararg)",
    access: (...value) => value.length > 0 ? varargs[place] = value[0] : varargs[place],
  };
}

function findVariable(subject: Subject): Variable | undefined {
  const { skipped, frames, rest } = subject;
  const number = checkInteger(rest[1], skipped + 2);
  const level = findLevel(subject, checkInteger(rest[0], skipped + 1));
  if (level === undefined) throw argumentError(skipped + 1, "level out of range");
  if (level.kind !== "lua") return undefined;
  const { locals, chunk } = level.closure.prototype;
  const call = frames.closures[level.frame];
  if (!(call instanceof ObservedCall) || call.access === undefined) {
    throw runtimeError(
      `cannot reach the locals of a call that began before any code named debug.getlocal: ` +
        `add the line 'local _ = debug.getlocal' to ${chunk.shortName}`,
    );
  }
  if (number < 0) return varargAt(call, -number - 1);
  const local = locals.filter(({ start, end }) => start <= level.pc && level.pc < end)[number - 1];
  if (local === undefined) return undefined;
  const isInternal = local.name.startsWith("(for ") && currentVersion().number >= 504;
  const name = isInternal ? "(for state)" : local.name;
  return { name, access: (...value) => call.access!(locals.indexOf(local), ...value) };
}

export function getlocal(...args: Value[]): Results {
  const subject = subjectOf(args);
  const [target, number] = subject.rest;
  if (typeof target === "function" && currentVersion().name !== "5.1") {
    const place = checkInteger(number, subject.skipped + 2) - 1;
    const prototype = target.closure?.prototype;
    return place < (prototype?.parameterCount ?? 0) ? prototype?.locals[place]?.name : undefined;
  }
  const variable = findVariable(subject);
  return variable && [variable.name, variable.access()];
}

export function setlocal(...args: Value[]): Results {
  const subject = subjectOf(args);
  const variable = findVariable(subject);
  const value = checkAny(subject.rest[2], subject.skipped + 3);
  variable?.access(value);
  return variable?.name;
}
