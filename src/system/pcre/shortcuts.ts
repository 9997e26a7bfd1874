/** What a pattern tells about where a match can start, so that a search tries fewer offsets. */
import { Op, type Program, type Step } from "./program.ts";
import type { Node, Tree } from "./tree.ts";

export interface Shortcuts {
  /** Only the first offset can match. */
  readonly isAnchored: boolean;
  /** 1 for each byte with which a match can start. Absent if a match may be empty. */
  readonly firstBytes: Uint8Array | undefined;
  /** A text that every match contains. It may be empty. */
  readonly required: string;
  /** An unbounded run that starts the pattern. If it fails, it fails from all of its members. */
  readonly leadingRun: Step | undefined;
}

function firstBytesOf({ entry, utf }: Program): Uint8Array | undefined {
  const bytes = new Uint8Array(256);
  const reached = new Set([entry]);
  for (const step of reached) {
    switch (step.op) {
      case Op.Text:
        bytes[step.text.charCodeAt(0)] = 1;
        break;
      case Op.Set:
      case Op.Run:
        step.members.forEach((isMember, byte) => bytes[byte]! |= isMember);
        if (utf) bytes.fill(1, 0x80);
        if (step.op === Op.Run && step.min === 0) reached.add(step.next);
        break;
      case Op.Fork:
      case Op.LeaveIfEmpty:
        reached.add(step.next).add(step.other);
        break;
      case Op.Remember:
      case Op.Capture:
      case Op.Anchor:
        reached.add(step.next);
        break;
      default:
        return undefined;
    }
  }
  return bytes;
}

function requiredText(node: Node): string {
  switch (node.type) {
    case "text":
      return node.bytes;
    case "sequence":
      return node.items.map(requiredText).findLast((text) => text !== "") ?? "";
    case "capture":
    case "atomic":
      return requiredText(node.body);
    case "repeat":
      return node.min > 0 ? requiredText(node.body) : "";
    default:
      return "";
  }
}

export function shortcutsOf(tree: Tree, program: Program): Shortcuts {
  let first = program.entry;
  while (first.op === Op.Remember) first = first.next;
  const isRun = first.op === Op.Run && first.max > 0xffff && !tree.hasReferences;
  return {
    isAnchored: first.op === Op.Anchor &&
      ["start", "subjectStart", "searchStart"].includes(first.anchor),
    firstBytes: firstBytesOf(program),
    required: requiredText(tree.groups[0]!),
    leadingRun: isRun ? first : undefined,
  };
}
