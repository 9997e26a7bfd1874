/** What Lua is told of something that TypeScript has thrown. */
import { fileURLToPath } from "node:url";
import type { Frame, Thrown } from "./messages.ts";

/** A line of V8's stack trace. A CommonJS file has a path there, and a module has a URL. */
const FRAME = /^ +at (?:async )?(?:(.+?) \()?((?:file:\/\/)?\/.*):(\d+):\d+\)?$/gm;
/** An older Deno ends the first line of a syntax error with its place. */
const PLACE_IN_LINE = /(?<=\S) at file:\S+:\d+:\d+$/m;

function framesIn(text: string): Frame[] {
  return Array.from(text.matchAll(FRAME), ([, name, place, line]) => ({
    path: place!.startsWith("/") ? place! : fileURLToPath(place!),
    line: Number(line),
    name: name?.replace(/^Module\.|^file:.*/, "") || undefined,
  }));
}

function describe(thrown: unknown): string {
  if (typeof thrown === "string") return thrown;
  if (!(thrown instanceof Error)) return Deno.inspect(thrown);
  const { name, message } = thrown;
  return name === "Error" && message !== "" || String(message).startsWith(`${name}:`)
    ? String(message)
    : [name, message].filter(Boolean).join(": ");
}

/** When a module does not load, Deno gives the place in the message and not in the stack. */
export function accountOf(thrown: unknown, wasLoading: boolean): Thrown {
  const message = describe(thrown).toWellFormed();
  if (!(thrown instanceof Error)) return { message, frames: [], cause: undefined };
  const stack = String(thrown.stack);
  const asFrames = (text: string): string => text.replace(PLACE_IN_LINE, "\n $&");
  return {
    message: wasLoading ? asFrames(message).replace(FRAME, "").trimEnd() : message,
    frames: framesIn(wasLoading ? asFrames(stack) : stack.replace(thrown.message, "")),
    cause: thrown.cause === undefined ? undefined : describe(thrown.cause).toWellFormed(),
  };
}
