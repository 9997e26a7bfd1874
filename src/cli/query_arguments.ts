/**
 * A web server passes the words of a query that has no "=" to a CGI program as arguments (RFC 3875,
 * 4.4). They are the visitor's text, so they must never be read as a command, a flag or a script.
 */
import { percentDecode } from "../web/url.ts";

/** What is left of a word whether or not a server escaped it for the shell. */
function essence(word: string): string {
  return word.replace(/[^!-~]|\\/g, "");
}

/** `args` without the words of `query` at their end. A server may have passed only the first few. */
export function withoutQueryWords(args: readonly string[], query: string): readonly string[] {
  if (query === "" || query.includes("=")) return args;
  const words = query.split("+")
    .map((word) => percentDecode(word).split("\0")[0]!)
    .filter((word) => word !== "")
    .map(essence);
  // Servers differ in whether they pass empty words.
  const given = args.filter((arg) => arg !== "");
  const essences = given.map(essence);
  const start = essences.findIndex((_, from) =>
    essences.every((arg, i) => i < from || arg === words[i - from])
  );
  return start < 0 ? given : given.slice(0, start);
}
