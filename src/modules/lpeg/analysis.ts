/** Facts about patterns, for refusing bad ones and for compiling good ones well. */
import { runtimeError } from "../../lua/mod.ts";
import { ALL_BYTES, bytesOf, type Charset, NO_BYTES } from "./charset.ts";
import { flatten, type Rule, type Start, type Tree } from "./tree.ts";

const OF_SUCCESS: Start = { first: NO_BYTES, nullable: true, infallible: true, eager: false };
const OF_FAILURE: Start = { first: NO_BYTES, nullable: false, infallible: false, eager: false };
/** Marks a rule that is being looked at. To meet it again is to have consumed nothing since. */
const UNDER_WAY: Start = { ...OF_FAILURE };

function consuming(first: Charset): Start {
  return { first, nullable: false, infallible: false, eager: false };
}

/** The start of a choice between two patterns. */
export function either(a: Start, b: Start): Start {
  return {
    first: a.first | b.first,
    nullable: a.nullable || b.nullable,
    infallible: a.infallible || b.infallible,
    eager: a.eager || b.eager,
  };
}

function startOfSequence(operands: readonly Tree[]): Start {
  let start = OF_SUCCESS;
  for (const operand of operands) {
    const next = startOf(operand);
    start = start === OF_SUCCESS ? next : {
      first: start.first | next.first,
      nullable: next.nullable,
      infallible: start.infallible && next.infallible,
      eager: start.eager || next.eager,
    };
    if (!start.nullable) break;
  }
  return start;
}

/** Raises an error if the rule is left recursive. */
export function startOfRule({ name, body }: Rule): Start {
  if (body.start === UNDER_WAY) throw runtimeError(`rule '${name}' may be left recursive`);
  if (body.start !== undefined) return body.start;
  body.start = UNDER_WAY;
  try {
    return body.start = findStart(body);
  } finally {
    if (body.start === UNDER_WAY) body.start = undefined;
  }
}

function findStart(tree: Tree): Start {
  switch (tree.kind) {
    case "set":
      return consuming(tree.set);
    case "text":
      return tree.text === "" ? OF_SUCCESS : consuming(bytesOf(tree.text[0]!));
    case "any":
    case "reference":
      return consuming(ALL_BYTES);
    case "sequence":
      return startOfSequence(tree.operands);
    case "choice":
      return tree.operands.map(startOf).reduce(either);
    case "repeat":
      return either(startOf(tree.body), OF_SUCCESS);
    case "and":
    case "not":
    case "behind": {
      const { infallible, eager } = startOf(tree.body);
      return { ...OF_SUCCESS, infallible: infallible && tree.kind === "and", eager };
    }
    case "capture": {
      const start = startOf(tree.body);
      if (tree.capture.kind !== "match time") return start;
      return start.nullable ? { ...consuming(ALL_BYTES), nullable: true, eager: true } : start;
    }
    case "call":
      return startOfRule(tree.rule);
  }
}

export function startOf(tree: Tree): Start {
  return tree.start ??= findStart(tree);
}

/**
 * A pattern's guard is the set of bytes that it can start with: before any other, it fails with no
 * effect, and need not be tried. One that can match nothing, or that calls a function, has none.
 */
export function guardOf({ first, nullable, eager }: Start): Charset | undefined {
  return nullable || eager ? undefined : first;
}

/** Whether a pattern succeeds whenever the next byte is in its guard. */
export function isDecidedByGuard(tree: Tree): boolean {
  switch (tree.kind) {
    case "set":
      return true;
    case "capture":
      return tree.capture.kind !== "match time" && isDecidedByGuard(tree.body);
    case "sequence": {
      const [head, ...rest] = flatten(tree);
      return rest.every((operand) => startOf(operand).infallible) && isDecidedByGuard(head!);
    }
    case "choice":
      return flatten(tree).every(isDecidedByGuard);
    case "call":
      return isDecidedByGuard(tree.rule.body);
    default:
      return false;
  }
}

/** Bytes at which a pattern does nothing but consume that byte, such as all but `"` in a string. */
export function plainBytes(tree: Tree): Charset {
  if (tree.kind === "set") return tree.set;
  if (tree.kind === "call") return plainBytes(tree.rule.body);
  if (tree.kind !== "choice" && tree.kind !== "sequence") return NO_BYTES;
  const operands = flatten(tree);
  let plain = NO_BYTES;
  let claimed = NO_BYTES;
  for (const [i, operand] of operands.entries()) {
    let rival = operand;
    if (tree.kind === "choice" || i === operands.length - 1) {
      plain |= plainBytes(operand) & ~claimed;
    } else if (operand.kind === "not") rival = operand.body;
    else return NO_BYTES;
    claimed |= guardOf(startOf(rival)) ?? ALL_BYTES;
  }
  return plain;
}

/** How many bytes a pattern consumes, or NaN if that varies. */
export function fixedLength(tree: Tree, callers: readonly Rule[] = []): number {
  switch (tree.kind) {
    case "set":
      return 1;
    case "text":
      return tree.text.length;
    case "any":
      return tree.count;
    case "and":
    case "not":
    case "behind":
      return 0;
    case "sequence":
    case "choice":
      return flatten(tree).map((operand) => fixedLength(operand, callers))
        .reduce((a, b) => tree.kind === "sequence" ? a + b : a === b ? a : NaN);
    case "capture":
      return tree.capture.kind === "match time" ? NaN : fixedLength(tree.body, callers);
    case "call":
      if (callers.includes(tree.rule)) return NaN;
      return fixedLength(tree.rule.body, [...callers, tree.rule]);
    default:
      return NaN;
  }
}

export function hasCaptures(root: Tree): boolean {
  const trees = new Set([root]);
  for (const tree of trees) {
    if (tree.kind === "capture") return true;
    if (tree.kind === "call") trees.add(tree.rule.body);
    else if ("body" in tree) trees.add(tree.body);
    else if ("operands" in tree) tree.operands.forEach((operand) => trees.add(operand));
  }
  return false;
}
