/**
 * A light record of the calls in progress, for error positions, `setfenv` levels and tracebacks.
 * A thrown error leaves it as it is, so whoever catches can still read it, and must then cut it.
 */
import { currentVersion } from "../../state.ts";
import type { Value } from "../../values/values.ts";
import { localAt, Op, type Prototype } from "../prototype.ts";
import type { Closing } from "./closing.ts";
import type { Closure } from "./closure.ts";

/** More frames than V8's own stack has room for. */
const MAX_FRAMES = 1 << 19;
const MAX_NOTED_CALLEES = 200;

export const stack = {
  /** The index of the running frame. The first is 1. */
  depth: 0,
  /** Frames up to here belong to whoever resumed the running coroutine. */
  base: 0,
  /** How many arguments the latest call with an open-ended list passed. */
  openArgumentCount: 0,
  /** The running coroutine's variables that are to be closed, oldest first. */
  closing: [] as Closing[],
};

/** Each frame's function; nothing for a TypeScript function that has called back into Lua. */
export const closures: (Closure | undefined)[] = [undefined];

/**
 * Each frame's current instruction, inverted while it drives deep tail calls. For a TypeScript
 * frame, the number of arguments in its call. The memory is shared so that another thread can sample it.
 */
export const positions: Int32Array = new Int32Array(new SharedArrayBuffer(MAX_FRAMES * 4));

/** What each TypeScript frame is calling, so that messages can name a built-in function. */
export const callees: Value[] = new Array(MAX_NOTED_CALLEES).fill(undefined);

export function pushNativeFrame(argumentCount: number, callee?: Value): number {
  const depth = ++stack.depth;
  closures[depth] = undefined;
  positions[depth] = argumentCount;
  if (depth < MAX_NOTED_CALLEES) callees[depth] = callee;
  return depth;
}

/** Lets go of functions that have returned. */
export function forgetFinishedFrames(): void {
  closures.length = stack.depth + 1;
  callees.fill(undefined, stack.depth + 1);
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

/** One level of the stack. Only Lua 5.1 counts a function that has made a tail call as a level. */
export type Level =
  | { kind: "lua"; frame: number; closure: Closure; pc: number }
  | { kind: "native"; frame: number }
  | { kind: "tail"; frame: number };

/** What is in one frame, if that is among `frames`. */
export function levelOfFrame(frame: number, frames: Frames): Level | undefined {
  if (frame <= frames.base || frame > frames.depth) return undefined;
  const held = frames.closures[frame];
  if (held === undefined) return { kind: "native", frame };
  const position = frames.positions[frame] ?? 0;
  const pc = position < 0 ? ~position : position;
  const { prototype } = held;
  const isReplaced = frame < frames.depth && frames.closures[frame + 1] !== undefined &&
    prototype.code[pc]?.opcode === Op.TAILCALL && !isHeldOpen(prototype, pc);
  // The frame may hold an `ObservedCall`, and not the closure itself.
  const closure = held.callable!.closure!;
  return isReplaced ? { kind: "tail", frame } : { kind: "lua", frame, closure, pc };
}

/** In Lua 5.4, a call in the scope of a to-be-closed variable or a generic `for` is no tail call. */
function isHeldOpen(prototype: Prototype, pc: number): boolean {
  return prototype.chunk.version.number >= 504 &&
    prototype.code.some(({ opcode, B }, start) =>
      opcode === Op.TBC && start < pc && pc < localAt(prototype, B, start)!.end
    );
}

/** The function at `level`, where 1 is the newest frame. */
export function levelAt(level: number, frames: Frames = liveFrames()): Level | undefined {
  if (currentVersion().number < 503) return levelOfFrame(frames.depth - level + 1, frames);
  for (let frame = frames.depth; level >= 1; frame--) {
    const found = levelOfFrame(frame, frames);
    if (found === undefined || (found.kind !== "tail" && --level === 0)) return found;
  }
  return undefined;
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
