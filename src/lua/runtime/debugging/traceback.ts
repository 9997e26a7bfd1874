/** Describes the call stack to people. */
import { currentState, currentVersion } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import type { LuaFunction } from "../../values/values.ts";
import {
  callees,
  type Frames,
  type Level,
  levelOfFrame,
  liveFrames,
  stack,
} from "../calls/stack.ts";
import { lineAt } from "../prototype.ts";
import { currentHook } from "./hooks.ts";
import { type Name, nameOfCallee } from "./names.ts";

/** What its caller calls the function in `frame`. The running TypeScript function is in the next. */
export function nameOfFrame(frame: number, frames: Frames = liveFrames()): Name | undefined {
  const hook = frames.base === stack.base ? currentHook() : undefined;
  if (hook?.isRunning && frame === stack.base + hook.height) {
    return currentVersion().number < 503 ? undefined : { kind: "hook", name: "?" };
  }
  const caller = levelOfFrame(frame - 1, frames);
  return caller?.kind === "lua" ? nameOfCallee(caller.closure.prototype, caller.pc) : undefined;
}

/** The name of the first function in `package.loaded` that fits, as Lua gives it from 5.3 on. */
function searchModules(fits: (value: LuaFunction, key: string) => boolean): string | undefined {
  const { loaded } = currentState();
  for (let cursor = loaded.advance(0); cursor !== 0; cursor = loaded.advance(cursor)) {
    const module = loaded.keyAt(cursor);
    const members = loaded.valueAt(cursor);
    if (typeof module !== "string") continue;
    if (typeof members === "function" && fits(members, module)) return module;
    const key = members instanceof LuaTable ? searchMembers(members, fits) : undefined;
    if (key !== undefined) return module === "_G" ? key : `${module}.${key}`;
  }
  return undefined;
}

function searchMembers(
  members: LuaTable,
  fits: (value: LuaFunction, key: string) => boolean,
): string | undefined {
  for (let cursor = members.advance(0); cursor !== 0; cursor = members.advance(cursor)) {
    const value = members.valueAt(cursor);
    const key = typeof value === "function" && members.keyAt(cursor);
    if (typeof key === "string" && fits(value as LuaFunction, key)) return key;
  }
  return undefined;
}

/** From 5.3 on, the built-in function in `frame` by its library's name, if another one called it. */
export function libraryNameOfFrame(frame: number): string | undefined {
  if (currentVersion().number < 503 || levelOfFrame(frame - 1, liveFrames())?.kind !== "native") {
    return undefined;
  }
  return searchModules((value) => value === callees[frame - 1]);
}

function describeIn51(level: Level, name: Name | undefined): string {
  if (level.kind === "tail") return "(tail call): ?";
  const named = name && `in function '${name.name}'`;
  return level.kind === "native" ? `[C]: ${named ?? "?"}` : describeLua(level, named);
}

function describeLua(
  { closure: { prototype }, pc }: Level & { kind: "lua" },
  named?: string,
): string {
  const { chunk: { shortName }, firstLine } = prototype;
  const unnamed = firstLine === 0 ? "in main chunk" : `in function <${shortName}:${firstLine}>`;
  return `${shortName}:${lineAt(prototype, pc)}: ${named ?? unnamed}`;
}

function describe(level: Level, frames: Frames): string {
  const name = nameOfFrame(level.frame, frames);
  if (currentVersion().number < 503) return describeIn51(level, name);
  // Which built-in function Lua code has called is not recorded, so it is found by its name.
  const known = level.kind === "lua"
    ? searchModules((value) => value === level.closure.callable)
    : name === undefined
    ? frames.base === stack.base ? libraryNameOfFrame(level.frame) : undefined
    : searchModules((value, key) => key === name.name && !value.closure);
  const named = known ? `in function '${known}'` : name && `in ${name.kind} '${name.name}'`;
  const text = level.kind === "lua" ? describeLua(level, named) : `[C]: ${named ?? "in ?"}`;
  const wasTailCalled = levelOfFrame(level.frame - 1, frames)?.kind === "tail";
  return wasTailCalled ? `${text}\n\t(...tail calls...)` : text;
}

/** Lua's "stack traceback:", from level `from` down to the oldest. A long one loses its middle. */
export function traceback(from: number, frames: Frames = liveFrames()): string {
  const { number } = currentVersion();
  const levels: Level[] = [{ kind: "native", frame: frames.depth + 1 }];
  for (let frame = frames.depth; frame > frames.base; frame--) {
    const level = levelOfFrame(frame, frames)!;
    if (number < 503 || level.kind !== "tail") levels.push(level);
  }
  const [newest, oldest] = number < 503 ? [Math.max(from, 12), 10] : [from + 10, 11];
  const skipped = levels.length - oldest - newest;
  const lines = (part: Level[]): string[] => part.map((level) => describe(level, frames));
  const shown = from < 0 ? [] : skipped <= 1 ? lines(levels.slice(from)) : [
    ...lines(levels.slice(from, newest)),
    number < 504 ? "..." : `...\t(skipping ${skipped} levels)`,
    ...lines(levels.slice(-oldest)),
  ];
  return ["stack traceback:", ...shown].join("\n\t");
}
