/** Replacing in a visitor's text, of any size. */

/** For a function, `String.replace` first lists every match, which for megabytes fills the heap. */
const MAX_NATIVE_LENGTH = 64 << 10;
const PIECES_JOINED = 4096;

/** As `text.replace(pattern, replacer)`, for a global pattern that matches no empty text. */
export function replaceEach(
  text: string,
  pattern: RegExp,
  replacer: (match: string, ...groups: (string | undefined)[]) => string,
): string {
  if (text.length <= MAX_NATIVE_LENGTH) return text.replace(pattern, replacer);
  // A copy has a position of its own, which the replacer cannot disturb.
  const search = new RegExp(pattern);
  const pieces: string[] = [];
  let [result, done] = ["", 0];
  for (let found; (found = search.exec(text)) !== null; done = search.lastIndex) {
    pieces.push(text.slice(done, found.index), replacer(...found as unknown as [string]));
    if (pieces.length >= PIECES_JOINED) result += pieces.splice(0).join("");
  }
  return result + pieces.join("") + text.slice(done);
}

/** Only ASCII has case: other bytes are parts of characters. */
export function lowerAscii(text: string): string {
  return replaceEach(text, /[A-Z]+/g, (letters) => letters.toLowerCase());
}
