/** Finds the words, quoted text and comments of SQLite's statements, and where a statement ends. */

/** Matches all but spaces and operators. A lone quote is one that is never closed. */
export const TOKEN = new RegExp(
  [
    /--[^\n]*|\/\*[^]*?(?:\*\/|$)/,
    /(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]/,
    /\?\d*|[:@$]?[\w\x80-\uffff][\w$\x80-\uffff]*|[;'"()]/,
  ].map((part) => part.source).join("|"),
  "g",
);

/** A trigger's body holds semicolons. SQLite itself stops reading at its end. */
export const TRIGGER = /^\s*(?:explain\s+)?create\s+(?:temp\w*\s+)?trigger\b/i;
/** The most words that `TRIGGER` looks at. */
const TRIGGER_WORDS = 4;

export function isComment(token: string): boolean {
  return token.startsWith("--") || token.startsWith("/*");
}

/** The index after the semicolon that ends the first statement, if there is one. */
function statementEnd(source: string): number | undefined {
  const opening: string[] = [];
  let [beforeLast, last] = ["", ""];
  for (const { 0: token, index } of source.matchAll(TOKEN)) {
    if (token === "'" || token === '"') break;
    if (isComment(token)) continue;
    if (token === ";") {
      const endsBody = beforeLast === ";" && last.toLowerCase() === "end";
      if (endsBody || !TRIGGER.test(opening.join(" "))) return index + 1;
    }
    if (opening.length < TRIGGER_WORDS) opening.push(token);
    [beforeLast, last] = [last, token];
  }
  return undefined;
}

/** The first statement of a script, and the rest. */
export function splitStatement(script: string): [string, string] {
  const end = statementEnd(script) ?? script.length;
  return [script.slice(0, end), script.slice(end)];
}

/** Whether the last statement of a script has its semicolon, as `sqlite3_complete` tells. */
export function isComplete(script: string): boolean {
  let rest = script;
  for (let end; (end = statementEnd(rest)) !== undefined;) rest = rest.slice(end);
  const isClosedComment = (token: string): boolean => /^--|^\/\*[^]*\*\/$/.test(token);
  return rest !== script && rest.replace(TOKEN, (t) => isClosedComment(t) ? "" : t).trim() === "";
}
