/** Making patterns out of patterns. */
import { runtimeError, type Value } from "../../lua/mod.ts";
import { startOf } from "./analysis.ts";
import { ALL_BYTES, bytesOf, type Charset, NO_BYTES } from "./charset.ts";
import type { Capture, Chain, Tree } from "./tree.ts";

export const SUCCESS: Tree = { kind: "text", text: "" };
export const FAILURE: Tree = oneOf(NO_BYTES);
export const ANY_BYTE: Tree = oneOf(ALL_BYTES);

/** The compiler writes shared parts out at each use, so `p = p * p` doubles the size. */
const MAX_SIZE = 1 << 22;

/** The size of a node with `count` copies of each of `parts` in it. */
function sizeWith(parts: readonly Tree[], count = 1): number {
  const size = 1 + count * parts.reduce((sum, part) => sum + (part.size ?? 1), 0);
  if (size > MAX_SIZE) throw runtimeError(`pattern too large (over ${MAX_SIZE} parts)`);
  return size;
}

export function oneOf(set: Charset): Tree {
  return { kind: "set", set };
}

export function literal(text: string): Tree {
  if (text === "") return SUCCESS;
  return text.length === 1 ? oneOf(bytesOf(text)) : { kind: "text", text, size: text.length };
}

/** Any `count` bytes. A negative count matches, without consuming, where fewer are left. */
export function anyBytes(count: number): Tree {
  if (count < 0) return predicate("not", anyBytes(-count));
  return count === 0 ? SUCCESS : count === 1 ? ANY_BYTE : { kind: "any", count };
}

export function reference(key: Value): Tree {
  return { kind: "reference", key, isOpen: true };
}

function chain(kind: Chain["kind"], operands: readonly Tree[]): Tree {
  const isOpen = operands.some((operand) => operand.isOpen);
  const tree: Tree = { kind, operands, isOpen, size: sizeWith(operands) };
  // Done link by link, this needs no recursion however long a loop makes the chain.
  startOf(tree);
  return tree;
}

export function sequence(a: Tree, b: Tree): Tree {
  if (a === FAILURE || b === SUCCESS) return a;
  return a === SUCCESS ? b : chain("sequence", [a, b]);
}

export function choice(a: Tree, b: Tree): Tree {
  if (a.kind === "set" && b.kind === "set") return oneOf(a.set | b.set);
  if (b === FAILURE || startOf(a).infallible) return a;
  return a === FAILURE ? b : chain("choice", [a, b]);
}

export function predicate(kind: "and" | "not", body: Tree): Tree {
  return { kind, body, isOpen: body.isOpen, size: sizeWith([body]) };
}

/** `body` must consume exactly `length` bytes. */
export function behind(body: Tree, length: number): Tree {
  return { kind: "behind", body, length, isOpen: body.isOpen, size: sizeWith([body]) };
}

export function difference(a: Tree, b: Tree): Tree {
  if (a.kind === "set" && b.kind === "set") return oneOf(a.set & ~b.set);
  return chain("sequence", [predicate("not", b), a]);
}

/** Exactly `count` times. */
export function times(body: Tree, count: number): Tree {
  // This raises before a huge count can allocate anything.
  sizeWith([body], count);
  return count === 0 ? SUCCESS : chain("sequence", new Array<Tree>(count).fill(body));
}

/** LPeg's `^`: at least `count` times, or at most `-count` times. */
export function repetition(body: Tree, count: number): Tree {
  const { isOpen } = body;
  const size = sizeWith([body], Math.max(-count, 1));
  if (count < 0) return { kind: "repeat", body, most: -count, isOpen, size };
  if (startOf(body).nullable) throw runtimeError("loop body may accept empty string");
  return sequence(times(body, count), { kind: "repeat", body, most: Infinity, isOpen, size });
}

export function captured(capture: Capture, body: Tree = SUCCESS): Tree {
  return { kind: "capture", body, capture, isOpen: body.isOpen, size: sizeWith([body]) };
}
