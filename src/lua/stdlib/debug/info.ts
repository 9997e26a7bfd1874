/** `debug.getinfo` and `debug.traceback`. */
import { argumentError, checkInteger, optString } from "../../arguments.ts";
import {
  callees,
  type Frames,
  type Level,
  levelAt,
  levelOfFrame,
} from "../../runtime/calls/stack.ts";
import { currentHook } from "../../runtime/debugging/hooks.ts";
import { nameOfFrame, traceback } from "../../runtime/debugging/traceback.ts";
import { lineAt, Op, type Prototype } from "../../runtime/prototype.ts";
import { currentVersion } from "../../state.ts";
import { toNumber, toText } from "../../values/conversions.ts";
import { LuaTable, tableOf } from "../../values/table.ts";
import type { LuaFunction, Results, Value } from "../../values/values.ts";
import type { Fields } from "../by_version.ts";
import { type Subject, subjectOf } from "./threads.ts";
import { upvaluesOf } from "./upvalues.ts";

function describeSource(prototype: Prototype | undefined, isTail: boolean): Fields {
  const label = isTail ? "(tail call)" : "[C]";
  return {
    source: prototype?.chunk.name ?? `=${label}`,
    short_src: prototype?.chunk.shortName ?? label,
    linedefined: prototype?.firstLine ?? -1,
    lastlinedefined: prototype?.lastLine ?? -1,
    what: prototype ? (prototype.firstLine === 0 ? "main" : "Lua") : isTail ? "tail" : "C",
  };
}

function activeLines(prototype: Prototype): LuaTable {
  const lines = new LuaTable();
  for (const line of prototype.lines) lines.set(line, true);
  return lines;
}

function describeName(level: Level | undefined, frames: Frames): Fields {
  if (level?.kind === "tail") return { name: "", namewhat: "" };
  const name = level && nameOfFrame(level.frame, frames);
  return { name: name?.name, namewhat: name?.kind ?? "" };
}

/** Nothing if this version has no such option. */
function describe(
  option: string,
  func: LuaFunction | undefined,
  level: Level | undefined,
  frames: Frames,
): Fields | undefined {
  const prototype = func?.closure?.prototype;
  const { number } = currentVersion();
  switch (option) {
    case "S":
      return describeSource(prototype, level?.kind === "tail");
    case "l":
      return { currentline: level?.kind === "lua" ? lineAt(prototype!, level.pc) : -1 };
    case "u": {
      const nups = upvaluesOf(func).length;
      if (number < 503) return { nups };
      return {
        nups,
        nparams: prototype?.parameterCount ?? 0,
        isvararg: prototype?.isVararg ?? true,
      };
    }
    case "f":
      return { func };
    case "L":
      return { activelines: prototype && activeLines(prototype) };
    case "n":
      return describeName(level, frames);
    case "t":
      if (number < 503) return undefined;
      return {
        istailcall: level !== undefined && levelOfFrame(level.frame - 1, frames)?.kind === "tail",
      };
    case "r":
      return number < 504 ? undefined : { ftransfer: 0, ntransfer: 0 };
    default:
      return undefined;
  }
}

/**
 * Whether a coroutine stopped inside a built-in such as `yield` or `error`, which is its level 0.
 */
function stoppedInCall(frames: Frames): boolean {
  const newest = levelAt(1, frames);
  if (newest?.kind !== "lua") return newest !== undefined;
  const opcode = newest.closure.prototype.code[newest.pc]?.opcode;
  return opcode === Op.CALL || opcode === Op.TAILCALL || opcode === Op.TFORCALL;
}

export function findLevel({ frames, isRunning }: Subject, depth: number): Level | undefined {
  const hasBuiltin = isRunning || stoppedInCall(frames);
  if (depth === 0 && hasBuiltin) return { kind: "native", frame: frames.depth + 1 };
  return levelAt(hasBuiltin ? depth : depth + 1, frames);
}

function functionAt(level: Level, { frames, isRunning }: Subject): LuaFunction | undefined {
  if (level.kind === "lua") return level.closure.callable;
  if (level.kind === "tail" || !isRunning) return undefined;
  const hook = currentHook();
  const isAnnounced = hook?.isRunning && level.frame === frames.base + hook.height - 1;
  const isCalledByBuiltin = levelOfFrame(level.frame - 1, frames)?.kind === "native";
  const callee = isAnnounced ? callees[level.frame] : isCalledByBuiltin && callees[level.frame - 1];
  return typeof callee === "function" && callee.closure === undefined ? callee : undefined;
}

export function getinfo(...args: Value[]): Results {
  const subject = subjectOf(args);
  const { skipped, frames, rest: [target, what] } = subject;
  const { number } = currentVersion();
  let level: Level | undefined;
  if (typeof target !== "function") {
    if (number < 503 && toNumber(target) === undefined) {
      throw argumentError(skipped + 1, "function or level expected");
    }
    level = findLevel(subject, checkInteger(target, skipped + 1));
    if (level === undefined) return undefined;
  }
  const func = level === undefined ? target as LuaFunction : functionAt(level, subject);
  const everything = number < 503 ? "flnSu" : number < 504 ? "flnStu" : "flnSrtu";
  const info: Record<string, Value> = {};
  for (const option of optString(what, skipped + 2) ?? everything) {
    const fields = describe(option, func, level, frames);
    if (fields === undefined) throw argumentError(skipped + 2, "invalid option");
    Object.assign(info, fields);
  }
  return tableOf(info);
}

export function debugTraceback(...args: Value[]): Results {
  const { frames, isRunning, rest } = subjectOf(args);
  const from = toNumber(rest[1]) ?? (!isRunning && stoppedInCall(frames) ? 0 : 1);
  const trace = traceback(Math.trunc(from), frames);
  if (currentVersion().number < 503 ? rest.length === 0 : rest[0] === undefined) return trace;
  const message = toText(rest[0]);
  return message === undefined ? rest[0] : `${message}\n${trace}`;
}
