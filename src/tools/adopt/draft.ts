/** The `moongate.lua` that `adopt` is putting together, with the reason for each line. Text is bytes. */
import type { Literal } from "../../contracts/shared/tool_support.ts";
import { encodeUtf8 } from "../../system/bytes.ts";
import { decodeKeepingBytes, printable } from "../reports/text.ts";
import { isLuaName } from "../../modules/shelve/literal.ts";

interface Line {
  readonly value: Literal;
  readonly reason: string;
}

function quoted(text: string): string {
  const code = (byte: string): string => String(byte.charCodeAt(0)).padStart(3, "0");
  return `"${
    text.replace(/["\\]/g, "\\$&").replace(/[^ -~\x80-\xff]/g, (byte) => `\\${code(byte)}`)
  }"`;
}

/** Lines stay lines, in brackets that nothing in them can close. */
function inLongBrackets(text: string): string {
  let level = "";
  while (text.includes(`]${level}]`)) level += "=";
  return `[${level}[\n${text}  ]${level}]`;
}

function keyText(key: string): string {
  return isLuaName(key) ? key : `[${quoted(key)}]`;
}

function literalText(value: Literal): string {
  if (typeof value === "string" && /^ [^\r]*\n$/.test(value)) return inLongBrackets(value);
  if (typeof value !== "object") return typeof value === "string" ? quoted(value) : String(value);
  const parts = Array.isArray(value)
    ? value.map(literalText)
    : Object.entries(value).map(([key, item]) => `${keyText(key)} = ${literalText(item)}`);
  return `{ ${parts.join(", ")} }`;
}

/** A file's name or text must not be able to end its comment. */
function comment(text: string): string {
  return `-- ${encodeUtf8(printable(decodeKeepingBytes(text)))}`;
}

export class DraftTable {
  private readonly fields = new Map<string, Line | DraftTable>();
  private readonly items = new Map<string, Line | DraftTable>();

  has(key: string): boolean {
    return this.fields.has(key);
  }

  /** As in Apache, a later value replaces an earlier one. */
  set(key: string, value: Literal, reason: string): void {
    this.fields.set(key, { value, reason });
  }

  /** Adds an item to its list, unless that is there already. */
  add(value: Literal, reason: string): void {
    const text = literalText(value);
    if (!this.items.has(text)) this.items.set(text, { value, reason });
  }

  table(key: string): DraftTable {
    if (!this.fields.has(key)) this.fields.set(key, new DraftTable());
    return this.fields.get(key) as DraftTable;
  }

  /** The table in its list that `identity` stands for. */
  tableItem(identity: string): DraftTable {
    if (!this.items.has(identity)) this.items.set(identity, new DraftTable());
    return this.items.get(identity) as DraftTable;
  }

  text(indent = ""): string {
    const inner = `${indent}  `;
    const line = (start: string, entry: Line | DraftTable): string =>
      entry instanceof DraftTable
        ? `${inner}${start}${entry.text(inner)},\n`
        : `${inner}${start}${literalText(entry.value)},${
          entry.reason && ` ${comment(entry.reason)}`
        }\n`;
    const lines = [
      ...Array.from(this.fields, ([key, entry]) => line(`${keyText(key)} = `, entry)),
      ...Array.from(this.items.values(), (entry) => line("", entry)),
    ];
    return lines.length === 0 ? "{}" : `{\n${lines.join("")}${indent}}`;
  }
}

export class Draft {
  readonly settings = new DraftTable();
  /** A sentence for each path that is closed because its protection could not carry over. */
  readonly closed: string[] = [];
  private readonly remarks: string[] = [];
  private readonly untranslated: string[] = [];
  private readonly passedOver = new Set<string>();

  remark(text: string): void {
    this.remarks.push(text);
  }

  leaveOut(place: string, what: string, reason: string): void {
    this.untranslated.push(`${place}: ${what} (${reason})`);
  }

  /** For a directive that protects nothing. Only its name is listed, once. */
  passOver(name: string): void {
    this.passedOver.add(name);
  }

  close(place: string, what: string, reason: string): void {
    this.closed.push(`${place}: ${what} is closed: ${reason}`);
  }

  text(): string {
    const { closed, remarks, untranslated, passedOver } = this;
    const names = passedOver.size > 0 ? [[...passedOver].join(", ")] : [];
    const part = (title: string, lines: string[]): string[] =>
      lines.length > 0 ? ["", title, ...lines] : [];
    const head = [
      "Written by moongate adopt. Each line says what it came from.",
      ...remarks,
      ...part("Closed until you settle it:", closed),
      ...part("Not translated:", untranslated),
      ...part("Left to the web server:", names),
    ];
    return `${
      head.map((line) => comment(line).trimEnd()).join("\n")
    }\nreturn ${this.settings.text()}\n`;
  }
}
