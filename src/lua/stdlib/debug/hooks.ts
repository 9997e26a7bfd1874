/** `debug.sethook` and `debug.gethook`. */
import { checkFunction, checkString, optInteger } from "../../arguments.ts";
import type { Hook } from "../../runtime/debugging/hooks.ts";
import { observe } from "../../runtime/debugging/observing.ts";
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

export function sethook(...args: Value[]): Results {
  const subject = subjectOf(args);
  const thread = subject.coroutine ?? currentState();
  const [old, hook] = [thread.hook, hookOf(subject)];
  // A hook that replaces itself is still running.
  thread.hook = old && hook
    ? Object.assign(old, hook, { isRunning: old.isRunning, height: old.height })
    : hook;
  if ((old === undefined) !== (hook === undefined)) observe(hook === undefined ? -1 : 1);
  return NONE;
}

export function gethook(...args: Value[]): Results {
  const { hook } = subjectOf(args).coroutine ?? currentState();
  if (hook !== undefined) return [hook.handler, hook.mask, hook.count];
  return currentVersion().number < 504 ? [undefined, "", 0] : undefined;
}
