/** What a document type declares: entities, and the defaults of attributes. No file is ever read. */
import { replaceEach } from "../../system/text/replace.ts";
import { INVALID_TOKEN, XmlError } from "./errors.ts";

/** The characters that a document's own entities and default attributes may stand for, in all. */
export const MAX_ENTITY_CHARACTERS = 8 << 20;
/** How deep entities may refer to others. */
export const MAX_ENTITY_DEPTH = 40;

/** Calls one of the script's callbacks. Strings are Unicode text. */
export type Emit = (event: string, ...args: (string | boolean | undefined)[]) => void;

interface Attribute {
  readonly isTokens: boolean;
  readonly fallback: string | undefined;
}

const PREDEFINED = new Map([["amp", "&"], ["apos", "'"], ["gt", ">"], ["lt", "<"], ["quot", '"']]);
const WORD = /"[^"]*"|'[^']*'|\([^()]*\)|[^\s"'()]+/g;
const DECLARATION =
  /\s+|%[^\s;]+;|<!--.*?-->|<\?.*?\?>|<!([A-Z]+)((?:"[^"]*"|'[^']*'|[^"'>])*)>/gsy;

function unquote(word: string | undefined): string {
  if (word === undefined || !`"'`.includes(word[0]!)) throw new XmlError("syntax error");
  return word.slice(1, -1);
}

function identifiers([kind, ...words]: string[]): [system?: string, publicId?: string] {
  if (kind === undefined) return [undefined, undefined];
  if (kind === "PUBLIC") return [unquote(words[1]), unquote(words[0])];
  if (kind === "SYSTEM") return [unquote(words[0]), undefined];
  throw new XmlError("syntax error");
}

function character(reference: string): string {
  const code = Number(reference.replace("#", "0"));
  if (code > 0 && code <= 0x10ffff) return String.fromCodePoint(code);
  throw new XmlError("reference to invalid character number");
}

export class Doctype {
  isStandalone = false;
  base: string | undefined;
  /** An entity that is in a file has no text. */
  private readonly entities = new Map<string, string | undefined>();
  private readonly attributes = new Map<string, Map<string, Attribute>>();
  /** Whether declarations may be in a file, so that an unknown entity is no fault. */
  private isPartial = false;
  private expanded = 0;

  constructor(private readonly emit: Emit) {}

  /** `text` is what lies between `<!DOCTYPE` and its `>`. */
  read(text: string): void {
    const head = /^(?:"[^"]*"|'[^']*'|[^["'])*/.exec(text)![0];
    const [name, ...words] = head.match(WORD) ?? [];
    const [system, publicId] = identifiers(words);
    this.emit("StartDoctypeDecl", name, system, publicId, head !== text);
    const subset = text.slice(head.length).trimEnd().slice(1, -1);
    let length = 0;
    for (const [whole, kind, body] of subset.matchAll(DECLARATION)) {
      length += whole.length;
      if (whole[0] === "%") this.isPartial = true;
      else if (whole.startsWith("<!--")) this.emit("Comment", whole.slice(4, -3));
      // A parameter entity is not expanded, and what it declares would come first.
      else if (this.isPartial && !this.isStandalone) continue;
      else if (kind === "ENTITY") this.declareEntity(body!.match(WORD) ?? []);
      else if (kind === "ATTLIST") this.declareAttributes(body!.match(WORD) ?? []);
    }
    if (length < subset.length) throw new XmlError("syntax error");
    this.isPartial ||= system !== undefined;
    this.emit("EndDoctypeDecl");
  }

  private declareEntity(words: string[]): void {
    const isParameter = words[0] === "%";
    const [name = "", ...rest] = words.slice(Number(isParameter));
    const isInternal = rest.length <= 1;
    const text = isInternal
      ? unquote(rest[0]).replace(/&(#\w+);/g, (_, reference) => character(reference))
      : undefined;
    if (!isParameter && (this.entities.has(name) || PREDEFINED.has(name))) return;
    if (!isParameter) this.entities.set(name, text);
    const [system, publicId] = identifiers(isInternal ? [] : rest);
    const notation = rest.at(-2) === "NDATA" ? rest.at(-1) : undefined;
    this.emit("EntityDecl", name, isParameter, text, this.base, system, publicId, notation);
  }

  private declareAttributes([element = "", ...words]: string[]): void {
    const known = this.attributes.get(element) ?? new Map<string, Attribute>();
    this.attributes.set(element, known);
    for (let at = 0; at < words.length;) {
      const name = words[at++]!;
      const type = words[at] === "NOTATION" ? words[at++]! + words[at++] : words[at++] ?? "";
      const rule = words[at]?.startsWith("#") ? words[at++] : undefined;
      const fallback = rule === undefined || rule === "#FIXED"
        ? this.replaceReferences(unquote(words[at++]).replace(/[\t\n]/g, " "), [])
        : undefined;
      if (!known.has(name)) known.set(name, { isTokens: type !== "CDATA", fallback });
      const isRequired = rule === "#REQUIRED" || rule === "#FIXED";
      this.emit("AttlistDecl", element, name, type.replace(/\s/g, ""), fallback, isRequired);
    }
  }

  private spend(characters: number): void {
    this.expanded += characters;
    if (this.expanded > MAX_ENTITY_CHARACTERS) {
      throw new XmlError("limit on input amplification factor (from DTD and entities) breached");
    }
  }

  /** The text of `&name;`. `open` lists the entities whose text is being read. */
  expand(name: string, open: readonly string[] = []): string {
    if (PREDEFINED.has(name)) return PREDEFINED.get(name)!;
    if (!/^[\p{L}_:][\p{L}\p{M}\p{N}_:.\-·]*$/u.test(name)) throw new XmlError(INVALID_TOKEN);
    if (!this.entities.has(name)) {
      if (!this.isPartial || this.isStandalone) throw new XmlError("undefined entity");
      this.emit("SkippedEntity", name, false);
    }
    const text = this.entities.get(name) ?? "";
    if (open.includes(name)) throw new XmlError("recursive entity reference");
    if (open.length === MAX_ENTITY_DEPTH) {
      throw new XmlError(`entities nest more than ${MAX_ENTITY_DEPTH} levels deep`);
    }
    if (text.includes("<")) throw new XmlError("markup in an entity is not supported in Moongate");
    // A reference costs as much time as some dozens of plain characters.
    this.spend(text.length + (open.length > 0 ? 32 : 0));
    return text.includes("&") ? this.replaceReferences(text, [...open, name]) : text;
  }

  private replaceReferences(text: string, open: readonly string[]): string {
    return replaceEach(text, /&([^&;]*)(;?)/g, (_, name = "", end) => {
      if (end === "") throw new XmlError(INVALID_TOKEN);
      return name[0] === "#" ? character(name) : this.expand(name, open);
    });
  }

  /** Adds the defaults that `element` has to its attributes, and tidies lists of tokens. */
  complete(element: string, given: Map<string, string>): void {
    for (const [name, { isTokens, fallback }] of this.attributes.get(element) ?? []) {
      if (!given.has(name)) this.spend(1 + (fallback?.length ?? 0));
      const value = given.get(name) ?? fallback;
      if (value !== undefined) {
        given.set(name, isTokens ? value.split(" ").filter(Boolean).join(" ") : value);
      }
    }
  }
}
