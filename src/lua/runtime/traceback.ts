/** Describes the call stack to people. */
import { type Name, nameOfCallee } from "../compiler/names.ts";
import { lineAt } from "../compiler/prototype.ts";
import { type Frames, levelAt, liveFrames } from "./stack.ts";

/** A long traceback keeps this many levels from each end. */
const NEWEST_LEVELS = 11;
const OLDEST_LEVELS = 10;

/** What its caller calls the function at `level`. Level 0 is the running TypeScript function. */
export function nameAtLevel(level: number, frames?: Frames): Name | undefined {
  const caller = levelAt(level + 1, frames);
  return caller?.kind === "lua" ? nameOfCallee(caller.closure.prototype, caller.pc) : undefined;
}

function describe(level: number, frames: Frames): string {
  const found = levelAt(level, frames);
  if (found?.kind === "tail") return "(tail call): ?";
  const name = nameAtLevel(level, frames)?.name;
  const named = name === undefined ? undefined : `in function '${name}'`;
  if (found?.kind !== "lua") return `[C]: ${named ?? "?"}`;
  const { prototype } = found.closure;
  const { chunk: { shortName }, firstLine } = prototype;
  const unnamed = firstLine === 0 ? "in main chunk" : `in function <${shortName}:${firstLine}>`;
  return `${shortName}:${lineAt(prototype, found.pc)}: ${named ?? unnamed}`;
}

/** Lua's "stack traceback:", from `from` down to the oldest level. */
export function traceback(from: number, frames: Frames = liveFrames()): string {
  const oldest = frames.depth - frames.base;
  let text = "stack traceback:";
  for (let level = from; level <= oldest; level++) {
    if (level > NEWEST_LEVELS && level < oldest - OLDEST_LEVELS) {
      text += "\n\t...";
      level = oldest - OLDEST_LEVELS;
    } else text += `\n\t${describe(level, frames)}`;
  }
  return text;
}
