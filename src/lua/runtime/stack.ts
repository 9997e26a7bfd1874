/**
 * A light record of the calls in progress, for error positions, `setfenv` levels and tracebacks.
 * A thrown error leaves it as it is, so whoever catches can still read it, and must then cut it.
 */
import { Op } from "../compiler/prototype.ts";
import type { Closure } from "./closure.ts";

/** More frames than V8's own stack has room for. */
const MAX_FRAMES = 1 << 19;

export const stack = {
  /** The index of the running frame. The first is 1. */
  depth: 0,
  /** Frames up to here belong to whoever resumed the running coroutine. */
  base: 0,
  /** How many arguments the latest call with an open-ended list passed. */
  openArgumentCount: 0,
};

/** Each frame's function; nothing for a TypeScript function that has called back into Lua. */
export const closures: (Closure | undefined)[] = [undefined];

/**
 * Each frame's current instruction, inverted while it drives deep tail calls. For a TypeScript
 * frame, the number of arguments in its call. The memory is shared so that another thread can sample it.
 */
export const positions: Int32Array = new Int32Array(new SharedArrayBuffer(MAX_FRAMES * 4));

export function pushNativeFrame(argumentCount: number): number {
  const depth = ++stack.depth;
  closures[depth] = undefined;
  positions[depth] = argumentCount;
  return depth;
}

/** Lets go of functions that have returned. */
export function forgetFinishedFrames(): void {
  closures.length = stack.depth + 1;
}

/** A run of frames, from `base + 1` to `depth`: the live stack or a suspended coroutine's. */
export interface Frames {
  readonly base: number;
  readonly depth: number;
  readonly closures: ArrayLike<Closure | undefined>;
  readonly positions: ArrayLike<number>;
}

export function liveFrames(): Frames {
  return { base: stack.base, depth: stack.depth, closures, positions };
}

/** One level of the stack, as Lua 5.1 counts them. */
export type Level =
  | { kind: "lua"; closure: Closure; pc: number }
  | { kind: "native" }
  | { kind: "tail" };

/** The function at `level`, where 1 is the newest frame. */
export function levelAt(level: number, frames: Frames = liveFrames()): Level | undefined {
  const index = frames.depth - level + 1;
  if (level < 1 || index <= frames.base) return undefined;
  const closure = frames.closures[index];
  if (closure === undefined) return { kind: "native" };
  const position = frames.positions[index] ?? 0;
  const pc = position < 0 ? ~position : position;
  const replaced = level > 1 && frames.closures[index + 1] !== undefined &&
    closure.prototype.code[pc]?.opcode === Op.TAILCALL;
  return replaced ? { kind: "tail" } : { kind: "lua", closure, pc };
}

/** How many arguments the running TypeScript function was given, to tell nil from nothing. */
export function argumentCount(): number {
  const closure = closures[stack.depth];
  const position = positions[stack.depth]!;
  if (closure === undefined) return stack.depth > 0 ? position : Infinity;
  const call = closure.prototype.code[position];
  if (call?.opcode !== Op.CALL && call?.opcode !== Op.TAILCALL) return Infinity;
  return call.B === 0 ? stack.openArgumentCount : call.B - 1;
}
