/** `debug.sethook` and `debug.gethook`. */
import { checkFunction, checkString, optInteger } from "../../arguments.ts";
import { switchingCalls } from "../../compiler/loops.ts";
import { runtimeError } from "../../errors.ts";
import { closures, positions, stack } from "../../runtime/calls/stack.ts";
import type { Hook } from "../../runtime/debugging/hooks.ts";
import { ObservedCall, setHooked } from "../../runtime/debugging/observing.ts";
import { isHookable, Op } from "../../runtime/prototype.ts";
import { currentState, currentVersion } from "../../state.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import { type Subject, subjectOf } from "./threads.ts";

function hookOf({ skipped, rest: [handler, letters, every] }: Subject): Hook | undefined {
  if (handler === undefined) return undefined;
  const given = checkString(letters, skipped + 2);
  const mask = [..."crl"].filter((letter) => given.includes(letter)).join("");
  const checked = checkFunction(handler, skipped + 1);
  const count = Math.max(optInteger(every, skipped + 3) ?? 0, 0);
  if (mask === "" && count === 0) return undefined;
  return { handler: checked, mask, count, untilCount: count, isRunning: false, height: 0 };
}

/** Refuses a hook that would miss the lines or the `for` loops of the function that is setting it. */
function checkCallerIsSeen({ mask, count }: Hook): void {
  const call = closures[stack.depth];
  if (call === undefined || (call instanceof ObservedCall && call.access !== undefined)) return;
  const { prototype } = call;
  const { chunk, code } = prototype;
  const pc = positions[stack.depth]!;
  const endsHere = code[pc]?.opcode !== Op.CALL;
  if (isHookable(prototype) || endsHere || switchingCalls(prototype).has(pc)) return;
  const countsFor = count > 0 && code.slice(pc).some(({ opcode }) => opcode === Op.FORLOOP);
  if (!mask.includes("l") && !countsFor) return;
  throw runtimeError(
    "a hook cannot see the function that sets it, unless that function's chunk names debug.sethook: " +
      `add the line 'local _ = debug.sethook' to ${chunk.shortName}`,
  );
}

export function sethook(...args: Value[]): Results {
  const subject = subjectOf(args);
  const thread = subject.coroutine ?? currentState();
  const [old, hook] = [thread.hook, hookOf(subject)];
  if (hook !== undefined && subject.isRunning) checkCallerIsSeen(hook);
  // A hook that replaces itself is still running.
  thread.hook = old && hook
    ? Object.assign(old, hook, { isRunning: old.isRunning, height: old.height })
    : hook;
  if (subject.isRunning) setHooked(currentState(), hook !== undefined);
  return NONE;
}

export function gethook(...args: Value[]): Results {
  const { hook } = subjectOf(args).coroutine ?? currentState();
  if (hook !== undefined) return [hook.handler, hook.mask, hook.count];
  return currentVersion().number < 504 ? [undefined, "", 0] : undefined;
}
