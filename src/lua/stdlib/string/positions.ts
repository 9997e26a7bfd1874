/** Positions within strings. */

/** The most values that a slice may give. As in Lua 5.3; Lua 5.1 stops at 8,000. */
export const MAX_SLICE_RESULTS = 1_000_000;

/** A negative position counts from the end. One before the start becomes 0. */
export function absolutePosition(position: number, subject: string): number {
  return position >= 0 ? position : Math.max(subject.length + position + 1, 0);
}
