/** What an observed translation calls, so that the running thread's hook hears of each event. */
import { currentState, currentVersion, switches } from "../../state.ts";
import type { LuaFunction, Value } from "../../values/values.ts";
import type { Closure } from "../calls/closure.ts";
import { runningCoroutine } from "../calls/coroutine.ts";
import { closures, positions, pushNativeFrame, stack } from "../calls/stack.ts";
import { lineAt, Op } from "../prototype.ts";
import { type LocalAccess, ObservedCall } from "./observing.ts";

export interface Hook {
  readonly handler: LuaFunction;
  /** Any of c, r and l. */
  readonly mask: string;
  readonly count: number;
  untilCount: number;
  isRunning: boolean;
  /** The height of the frame that the handler has while it runs. */
  height: number;
}

export function currentHook(): Hook | undefined {
  return switches.isHooked ? (runningCoroutine() ?? currentState()).hook : undefined;
}

function fire(hook: Hook, event: string, line?: number): void {
  hook.isRunning = true;
  hook.height = stack.depth - stack.base + 1;
  const { openArgumentCount } = stack;
  try {
    hook.handler(event, line);
  } finally {
    hook.isRunning = false;
  }
  stack.openArgumentCount = openArgumentCount;
}

function announce(letter: "c" | "r", event: string): void {
  const hook = currentHook();
  if (hook?.isRunning === false && hook.mask.includes(letter)) fire(hook, event);
}

function wasTailCalled(): boolean {
  const position = positions[stack.depth - 1]!;
  const code = closures[stack.depth - 1]?.prototype.code;
  return code?.[position < 0 ? ~position : position]?.opcode === Op.TAILCALL;
}

export function enterObserved(closure: Closure, access: LocalAccess, rest?: Value[]): void {
  closures[stack.depth] = new ObservedCall(closure, access, rest);
  positions[stack.depth] = 0;
  if (!switches.isHooked) return;
  announce("c", currentVersion().number >= 503 && wasTailCalled() ? "tail call" : "call");
}

/** `enterObserved` for a call that began unobserved, and of which a hook has nothing to hear. */
export function resumeObserved(closure: Closure, access: LocalAccess, rest: Value[]): void {
  const call = closures[stack.depth] = new ObservedCall(closure, access, rest);
  call.previous = positions[stack.depth]!;
}

/** `tailCallee` is the function whose results are being returned, after a tail call. */
export function leaveObserved(tailCallee?: Value): void {
  if (typeof tailCallee !== "function" || !tailCallee.closure) announce("r", "return");
  else if (currentVersion().number < 503) announce("r", "tail return");
}

/** Before and after a call. A function written in Lua announces itself. */
export function announceNative(callee: Value, event: "call" | "return"): void {
  if (typeof callee !== "function" || callee.closure !== undefined || !currentHook()) return;
  pushNativeFrame(0, callee);
  announce(event === "call" ? "c" : "r", event);
  stack.depth--;
}

function count(hook: Hook, instructions: number): void {
  if (hook.count === 0 || (hook.untilCount -= instructions) > 0) return;
  hook.untilCount = hook.count;
  fire(hook, "count");
}

/** Before each turn of a loop that was running unobserved when the thread got its hook. */
export function countTurn(pc: number, instructions: number): void {
  positions[stack.depth] = pc;
  const hook = currentHook();
  if (hook?.isRunning === false) count(hook, instructions);
}

/** Before each instruction, while the running thread has a hook. */
export function step(pc: number): void {
  const call = closures[stack.depth] as ObservedCall;
  const { prototype, previous } = call;
  positions[stack.depth] = call.previous = pc;
  const hook = currentHook();
  if (hook === undefined || hook.isRunning) return;
  count(hook, 1);
  if (!hook.mask.includes("l")) return;
  const line = lineAt(prototype, pc);
  const startsLine = previous < 0 || pc <= previous || line !== lineAt(prototype, previous);
  if (startsLine && currentHook() === hook) fire(hook, "line", line);
}
