/** Raising Lua errors, and turning whatever was thrown into one. */
import { encodeUtf8 } from "../system/bytes.ts";
import { levelAt } from "./runtime/calls/stack.ts";
import { lineAt } from "./runtime/prototype.ts";
import { toText } from "./values/conversions.ts";
import { InvalidKey } from "./values/table.ts";
import { typeName, type Value } from "./values/values.ts";

/** A Lua error in flight. It is no JavaScript `Error`, since those capture a costly stack. */
export class LuaError {
  /** Set by `protect`, from the stack as it stood when the error was raised. */
  traceback: string | undefined = undefined;

  /** `cause` is the JavaScript error that this one reports, if any. */
  constructor(readonly value: Value, readonly cause?: unknown) {}

  get message(): string {
    return toText(this.value) ?? `(error object is a ${typeName(this.value)} value)`;
  }
}

/** Thrown to leave Lua altogether: `pcall`, coroutines and `protect` all let it pass. */
export class Unwind {}

/** What `os.exit` throws. */
export class Exit extends Unwind {
  constructor(readonly status: number) {
    super();
  }
}

/** The `file:line: ` of a stack level, or nothing when no Lua function is there. */
export function where(level: number): string {
  const found = levelAt(level);
  if (found?.kind !== "lua") return "";
  const prototype = found.closure.prototype;
  return `${prototype.chunk.shortName}:${lineAt(prototype, found.pc)}: `;
}

/** An error that names the line of the Lua code that is running. Throw it. */
export function runtimeError(message: string, cause?: unknown): LuaError {
  return new LuaError(where(1) + message, cause);
}

/** What Lua sees of a thrown value. Call it before the stack is cut. It rethrows an `Unwind`. */
export function toLuaError(thrown: unknown): LuaError {
  if (thrown instanceof LuaError) return thrown;
  if (thrown instanceof Unwind) throw thrown;
  if (thrown instanceof InvalidKey) return runtimeError(thrown.message);
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  if (thrown instanceof RangeError) {
    if (message.includes("call stack")) return runtimeError("stack overflow");
    if (/Invalid (string|array) length|size exceeded|allocation failed/.test(message)) {
      return new LuaError("not enough memory");
    }
  }
  return runtimeError(encodeUtf8(message), thrown);
}
