/** Checking the headers that we send, and taking apart those that we get. */

const TOKEN = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/;
// deno-lint-ignore no-control-regex
const CONTROL = /[\x00-\x08\x0a-\x1f\x7f]/;
// Browsers leave backslashes as they are, so `\"` is an escape only where it cannot be the end.
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"((?:[^"\\]|\\"(?!\s*(?:;|$))|\\)*)"|([^;]*))/g;

/** Whether `text` holds a line break, NUL or any other control character but a tab. */
export function hasControls(text: string): boolean {
  return CONTROL.test(text);
}

/** Throws unless this makes exactly one well-formed header line. */
export function checkHeader(
  name: string,
  value: string,
  remedy = "set each further header by itself",
): void {
  if (!TOKEN.test(name)) throw new Error(`invalid header name ${JSON.stringify(name)}`);
  if (hasControls(value)) {
    throw new Error(
      `the value of header '${name}' holds CR, LF or another control character: ` +
        `remove it, and ${remedy}`,
    );
  }
}

/** Drops spaces and tabs at both ends. `trim` would also take byte A0, which UTF-8 uses. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && (text[start] === " " || text[start] === "\t")) start++;
  while (end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
  return text.slice(start, end);
}

/** What precedes the parameters, in lower case: `text/html` of `Text/HTML; charset=utf-8`. */
export function mediaType(value: string): string {
  return trimBlanks(value.split(";", 1)[0]!).toLowerCase();
}

/** The `; name=value` parameters of a header, unquoted, by lower-case name. The first one wins. */
export function headerParameters(value: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, given, quoted, bare] of value.matchAll(PARAMETER)) {
    const name = given!.toLowerCase();
    if (parameters.has(name)) continue;
    parameters.set(name, quoted?.replaceAll('\\"', '"') ?? trimBlanks(bare!));
  }
  return parameters;
}
