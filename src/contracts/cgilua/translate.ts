/** Turns a Lua Page into Lua source whose lines have the same numbers. */
import { replaceEach } from "../../system/text/replace.ts";

export interface PageSyntax {
  /** The Lua expression to call with text and with the values of expressions. */
  readonly outFunction: string;
  /** Whether CGILua 3's `$| expression |$` and `<!--$$ code $$-->` are tags. */
  readonly compatMode: boolean;
}

export const CGILUA_SYNTAX: PageSyntax = { outFunction: "cgilua.put", compatMode: true };

const TAG_START = /^([A-Za-z0-9]*)[ \t]*(=?)/;
const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  "'": "\\'",
  "\n": "\\\n",
  "\r": "\\r",
};

/** Splits into what lies outside and inside pairs of marks, by turns. Outside is first and last. */
function splitAtTags(source: string, opener: string, closer: string): string[] {
  const parts: string[] = [];
  for (let start = 0;;) {
    const open = source.indexOf(opener, start);
    const close = open < 0 ? -1 : source.indexOf(closer, open + opener.length);
    if (close < 0) return [...parts, source.slice(start)];
    parts.push(source.slice(start, open), source.slice(open + opener.length, close));
    start = close + closer.length;
  }
}

function rewriteTags(source: string, opener: string, closer: string, start: string): string {
  return splitAtTags(source, opener, closer)
    .map((part, i) => i % 2 === 0 ? part : `${start} ${part} ?>`)
    .join("");
}

/** Every kind of tag as a `<?lua ?>` tag. The order decides what nested marks mean. */
function unifyTags(source: string, compatMode: boolean): string {
  const modern = compatMode
    ? rewriteTags(rewriteTags(source, "$|", "|$", "<?lua ="), "<!--$$", "$$-->", "<?lua")
    : source;
  return rewriteTags(modern, "<%", "%>", "<?lua");
}

class Program {
  source = "";
  /** Whether a `--` may have made a comment of the rest of the line. */
  private mayBeInComment = false;

  constructor(private readonly outFunction: string) {}

  addCode(code: string): void {
    const lineStart = code.lastIndexOf("\n") + 1;
    this.mayBeInComment = code.includes("--", lineStart) || this.mayBeInComment && lineStart === 0;
    this.source += code;
  }

  addText(text: string): void {
    const lineEnd = this.mayBeInComment ? text.indexOf("\n") : -1;
    if (lineEnd >= 0) {
      // A comment must not swallow the start of a string that goes on in the next line.
      this.addCode(` ${this.outFunction}('${quote(text.slice(0, lineEnd))}\\n');\n`);
    }
    const rest = text.slice(lineEnd + 1);
    if (rest !== "") this.source += ` ${this.outFunction}('${quote(rest)}'); `;
  }
}

function quote(text: string): string {
  return replaceEach(text, /[\\'\n\r]/g, (character) => ESCAPES[character]!);
}

export function translatePage(page: string, syntax: PageSyntax = CGILUA_SYNTAX): string {
  const program = new Program(syntax.outFunction);
  const body = page.replace(/^#![^\r\n]*(?:\r\n?|\n)/, "");
  if (body.length < page.length) program.addCode("\n");
  splitAtTags(unifyTags(body, syntax.compatMode), "<?", "?>").forEach((part, i) => {
    if (i % 2 === 0) return program.addText(part);
    const [start, target, equals] = TAG_START.exec(part)!;
    const code = part.slice(start.length);
    if (target !== "" && target !== "lua") program.addText(`<?${part}?>`);
    else program.addCode(equals === "" ? ` ${code} ` : ` ${syntax.outFunction}(${code});`);
  });
  return program.source;
}
