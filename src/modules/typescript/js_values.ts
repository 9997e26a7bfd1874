/** TypeScript's side of the copying rule, which docs/typescript.md states. */
import type { Trail } from "./copying.ts";
import type { Copy } from "./messages.ts";

const HINTS: Readonly<Record<string, string>> = {
  Date: "toISOString() or getTime()",
  Map: "Object.fromEntries(map)",
  Set: "[...set]",
  Promise: "what it resolves to",
};

/** Plain data, with each getter read once. */
export function fromJs(value: unknown, trail: Trail): Copy {
  if (typeof value === "function" || typeof value === "symbol") {
    throw trail.refusal(`is a ${typeof value}`);
  }
  if (typeof value === "string" && !value.isWellFormed()) {
    throw trail.refusal("has half of a surrogate pair, which UTF-8 cannot hold");
  }
  if (typeof value !== "object" || value === null) return value as Copy;
  if (value instanceof Uint8Array) return value;
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (!Array.isArray(value)) requirePlain(value, trail);
  trail.enter(value);
  const copy = Array.isArray(value)
    ? Array.from(value, (item, i) => fromJs(item, trail.at(i)))
    : Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, fromJs(item, trail.at(key))]),
    );
  trail.leave();
  return copy;
}

function requirePlain(value: object, trail: Trail): void {
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== null && prototype !== Object.prototype) {
    const name = prototype.constructor?.name || "an unnamed class";
    const hint = Object.hasOwn(HINTS, name) ? HINTS[name] : "plain data";
    throw trail.refusal(`is an instance of ${name} (give ${hint})`);
  }
  if (!Object.keys(value).every((key) => key.isWellFormed())) {
    throw trail.refusal("has a key with half of a surrogate pair");
  }
}

/** Gives each byte array in `copy` its own buffer, since it arrives as a view of a whole message. */
export function toJs(copy: Copy): unknown {
  if (typeof copy !== "object" || copy === null) return copy;
  if (copy instanceof Uint8Array) return new Uint8Array(copy);
  const parts = copy as Record<string, unknown>;
  for (const key of Object.keys(parts)) parts[key] = toJs(parts[key] as Copy);
  return parts;
}
