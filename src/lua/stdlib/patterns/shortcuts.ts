/** What can be told of every match of a pattern, so that most places need not be tried. */
import { type ByteSet, onlyMember, unionOf } from "./byte_sets.ts";
import { type Item, Kind } from "./syntax.ts";

/** The bytes at which a match can start, apart from one at the subject's end; if that is known. */
export function leadingBytes(items: readonly Item[]): ByteSet | undefined {
  const sets: ByteSet[] = [];
  for (const { kind, set } of items) {
    switch (kind) {
      case Kind.Open:
      case Kind.Close:
      case Kind.Position:
        break;
      case Kind.Optional:
      case Kind.Many:
      case Kind.Fewest:
        sets.push(set);
        break;
      case Kind.One:
      case Kind.AtLeastOne:
      case Kind.Balanced:
        return sets.length === 0 ? set : unionOf([...sets, set], [], false);
      case Kind.End:
        return unionOf(sets, [], false);
      default:
        return undefined;
    }
  }
}

/** `indexOf`. V8 seeks one byte far more cheaply than a text, and most searches end there. */
export function findText(subject: string, text: string, from: number): number {
  if (text.length <= 1) return subject.indexOf(text, from);
  const start = subject.indexOf(text[0]!, from);
  return start < 0 ? start : subject.indexOf(text, start);
}

/** The longest plain text that every match holds. */
export function requiredText(items: readonly Item[]): string {
  let longest = "";
  let run = "";
  for (const { kind, set } of items) {
    const byte = kind === Kind.One || kind === Kind.Balanced ? onlyMember(set) : undefined;
    if (byte === undefined) run = "";
    else if ((run += String.fromCharCode(byte)).length > longest.length) longest = run;
    if (kind === Kind.Balanced) run = "";
  }
  return longest;
}
