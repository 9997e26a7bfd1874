/** What a pattern is made of. Trees never change, so a larger pattern shares its parts. */
import type { LuaFunction, LuaTable, Value } from "../../lua/mod.ts";
import type { Charset } from "./charset.ts";

/** What to make of the text, and the captures, that a pattern has matched. */
export type Capture =
  | { readonly kind: "simple" | "position" | "table" | "substitution" | "anonymous group" }
  | { readonly kind: "named group" | "back reference"; readonly operand: Value }
  | { readonly kind: "constants"; readonly operand: readonly Value[] }
  | { readonly kind: "argument" | "selection"; readonly operand: number }
  | { readonly kind: "template"; readonly operand: string }
  | { readonly kind: "query"; readonly operand: LuaTable }
  | { readonly kind: "function" | "fold" | "match time"; readonly operand: LuaFunction };

export interface Rule {
  readonly name: string;
  /** Set once, when the rule's grammar has resolved its references. */
  body: Tree;
}

/** What can be told about a pattern before it has consumed anything. */
export interface Start {
  /** The bytes that it may consume first. */
  readonly first: Charset;
  /** Whether it may succeed and consume nothing. */
  readonly nullable: boolean;
  readonly infallible: boolean;
  /** Whether it may call a match-time function, whatever the next byte is. */
  readonly eager: boolean;
}

export type Chain = { readonly kind: "sequence" | "choice"; readonly operands: readonly Tree[] };

export type Tree =
  & (
    | { readonly kind: "set"; readonly set: Charset }
    | { readonly kind: "text"; readonly text: string }
    | { readonly kind: "any"; readonly count: number }
    | Chain
    | { readonly kind: "repeat"; readonly body: Tree; readonly most: number }
    | { readonly kind: "and" | "not"; readonly body: Tree }
    | { readonly kind: "behind"; readonly body: Tree; readonly length: number }
    | { readonly kind: "capture"; readonly body: Tree; readonly capture: Capture }
    | { readonly kind: "reference"; readonly key: Value }
    | { readonly kind: "call"; readonly rule: Rule }
  )
  & {
    /** Whether it holds a reference that no grammar has resolved yet. */
    readonly isOpen?: boolean;
    /** How many nodes it comes to with shared parts written out, if more than one. */
    readonly size?: number;
    /** Remembered by `startOf`. */
    start?: Start;
  };

/** The operands of `a * b * c`, or of `a + b + c`, however they are bracketed and however many. */
export function flatten(chain: Chain): Tree[] {
  const operands: Tree[] = [];
  const pending = chain.operands.toReversed();
  for (let tree; (tree = pending.pop()) !== undefined;) {
    if (tree.kind !== chain.kind) operands.push(tree);
    else for (let i = tree.operands.length - 1; i >= 0; i--) pending.push(tree.operands[i]!);
  }
  return operands;
}
