/** The parsing machine. Its stack is an array, so nesting in a subject costs no JavaScript stack. */
import { NONE, type Results, runtimeError, stateLocal, type Value } from "../../lua/mod.ts";
import { CaptureLog, REFUSED } from "./captures.ts";
import type { Capture } from "./tree.ts";

/**
 * Operands follow the opcode. `set` is an offset into `sets`, and `to` one into `code`. It stands in
 * this file because only here do its members become literals, which a quick `switch` needs.
 */
export const enum Op {
  /** byte: consumes that byte. */
  Byte,
  /** set: consumes a byte of the set. */
  Set,
  /** set: consumes all the bytes of the set that come next. */
  Span,
  /** count: moves by that many bytes, either way. */
  Move,
  /** set, to: jumps unless a byte of the set is next. */
  Test,
  /** to */
  Jump,
  /** to: has a failure come back to this position, and go on at `to`. */
  Choice,
  /** to: drops the latest choice, and jumps. */
  Commit,
  /** to: drops the latest choice, goes back to its position, and jumps. */
  Rewind,
  /** Drops the latest choice, and fails. */
  Reject,
  Fail,
  /** to */
  Call,
  Return,
  /** capture: starts the capture at that index of `captures`. */
  Open,
  Close,
  /** Closes a match-time capture, and lets its function decide. */
  Decide,
  End,
}

export interface Program {
  readonly code: Int32Array;
  readonly sets: Uint8Array;
  readonly captures: readonly Capture[];
}

/** The most calls and choices that may be pending, until `lpeg.setmaxstack` says otherwise. */
const DEFAULT_STACK_LIMIT = 4_000_000;
/** C always has room for this many, whatever the limit. */
const INITIAL_ENTRIES = 400;
/** An entry is where to go on, the position in the subject, and the size of the capture log. */
const ENTRY_SIZE = 3;
/** Stands for the position in the entry of a call. */
const NO_POSITION = -1;

export const limits = stateLocal(() => ({ stack: DEFAULT_STACK_LIMIT }));

/** Saves most matches an allocation. A match takes it away, since a capture may start another. */
let spareStack: Int32Array | undefined;

function grow(stack: Int32Array): Int32Array {
  const limit = limits().stack;
  // One entry of the limit is C's own, at the bottom of its stack.
  const size = Math.min(2 * stack.length, (limit - 1) * ENTRY_SIZE);
  if (size <= stack.length) {
    throw runtimeError(`backtrack stack overflow (current limit is ${limit})`);
  }
  const larger = new Int32Array(size);
  larger.set(stack);
  return larger;
}

/** Where the match ends, or `REFUSED`. */
function run(program: Program, log: CaptureLog, at: number, stack: Int32Array): number {
  const { code, sets, captures } = program;
  const subject = log.subject;
  const end = subject.length;
  let pc = 0;
  let top = 0;
  for (;;) {
    // An instruction that succeeds continues the loop; one that fails leaves the switch.
    switch (code[pc]) {
      case Op.Byte:
        if (at >= end || subject.charCodeAt(at) !== code[pc + 1]) break;
        at++;
        pc += 2;
        continue;
      case Op.Set:
        if (at >= end || sets[code[pc + 1]! + subject.charCodeAt(at)] === 0) break;
        at++;
        pc += 2;
        continue;
      case Op.Span: {
        const set = code[pc + 1]!;
        while (at < end && sets[set + subject.charCodeAt(at)] !== 0) at++;
        pc += 2;
        continue;
      }
      case Op.Move:
        at += code[pc + 1]!;
        if (at < 0 || at > end) break;
        pc += 2;
        continue;
      case Op.Test:
        pc = at < end && sets[code[pc + 1]! + subject.charCodeAt(at)] !== 0
          ? pc + 3
          : code[pc + 2]!;
        continue;
      case Op.Jump:
        pc = code[pc + 1]!;
        continue;
      case Op.Choice:
        if (top === stack.length) stack = grow(stack);
        stack[top] = code[pc + 1]!;
        stack[top + 1] = at;
        stack[top + 2] = log.size;
        top += ENTRY_SIZE;
        pc += 2;
        continue;
      case Op.Commit:
        top -= ENTRY_SIZE;
        pc = code[pc + 1]!;
        continue;
      case Op.Rewind:
        top -= ENTRY_SIZE;
        at = stack[top + 1]!;
        log.size = stack[top + 2]!;
        pc = code[pc + 1]!;
        continue;
      case Op.Reject:
        top -= ENTRY_SIZE;
        break;
      case Op.Fail:
        break;
      case Op.Call:
        if (top === stack.length) stack = grow(stack);
        stack[top] = pc + 2;
        stack[top + 1] = NO_POSITION;
        top += ENTRY_SIZE;
        pc = code[pc + 1]!;
        continue;
      case Op.Return:
        top -= ENTRY_SIZE;
        pc = stack[top]!;
        continue;
      case Op.Open:
        log.add(captures[code[pc + 1]!], at);
        pc += 2;
        continue;
      case Op.Close:
        log.add(undefined, at);
        pc++;
        continue;
      case Op.Decide:
        at = log.decide(at) | 0;
        if (at === REFUSED) break;
        pc++;
        continue;
      case Op.End:
        return at;
    }
    do {
      if (top === 0) return REFUSED;
      top -= ENTRY_SIZE;
      at = stack[top + 1]!;
    } while (at === NO_POSITION);
    pc = stack[top]!;
    log.size = stack[top + 2]!;
  }
}

/** The results of `lpeg.match`. `start` counts from 0, and `extras` are for `lpeg.Carg`. */
export function match(
  program: Program,
  subject: string,
  start: number,
  extras: readonly Value[] = NONE,
): Results {
  const stack = spareStack ?? new Int32Array((INITIAL_ENTRIES - 1) * ENTRY_SIZE);
  spareStack = undefined;
  const log = new CaptureLog(subject, extras);
  const end = run(program, log, start, stack);
  spareStack = stack;
  if (end === REFUSED) return undefined;
  const values = log.values();
  return values.length > 0 ? values : end + 1;
}
