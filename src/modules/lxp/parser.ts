/** Reads one document with saxes, and reports it in Expat's events. */
import { SaxesParser } from "../../system/packages/saxes.ts";
import { encodeUtf8, LuaTable, type Value } from "../../lua/mod.ts";
import { Doctype, type Emit } from "./doctype.ts";
import { expatMessage, INVALID_TOKEN, XmlError } from "./errors.ts";
import { Input } from "./input.ts";
import { isDeclaration, Namespaces } from "./namespaces.ts";

/** Receives an event by the name of its callback. */
export type Listener = (event: string, args: Value[]) => void;

const OPTIONS = {
  xmlns: false,
  position: false,
  forceXMLVersion: true,
  defaultXMLVersion: "1.0",
} as const;

export class XmlParser {
  readonly input = new Input();
  readonly doctype: Doctype;
  readonly namespaces: Namespaces | undefined;
  /** The markup that is being reported. */
  markup = "";
  /** Set by the first fault, or by the script to stop. Nothing is read after it. */
  failure: XmlError | undefined;
  hasStarted = false;
  isFinished = false;
  private readonly saxes = new SaxesParser(OPTIONS);
  private readonly openElements: string[] = [];
  private hasRoot = false;
  /** Where the last piece of markup ended. */
  private markupEnd = 0;
  /** Character data waits for the next event, so that it arrives in one piece. */
  private characters = "";

  /** With a `separator`, names are resolved in their namespaces. */
  constructor(private readonly listener: Listener, separator: string) {
    const { emit, saxes } = this;
    this.doctype = new Doctype(emit);
    this.namespaces = separator === "" ? undefined : new Namespaces(separator, emit);
    saxes.ENTITIES = new Proxy({}, { get: (_, name: string) => this.expand(name) });
    saxes.on("error", ({ message }) => this.onFault(message));
    saxes.on("text", (text) => this.characters += this.openElements.length > 0 ? text : "");
    saxes.on("opentag", ({ name, attributes }) => this.onStart(name, attributes));
    saxes.on("closetag", ({ name, isSelfClosing }) => this.onEnd(name, isSelfClosing));
    saxes.on("doctype", (text) => this.reporting(() => this.doctype.read(text)));
    saxes.on("comment", (text) => this.reporting(() => emit("Comment", text)));
    saxes.on(
      "processinginstruction",
      ({ target, body }) => this.reporting(() => emit("ProcessingInstruction", target, body)),
    );
    saxes.on("cdata", (text) =>
      this.reporting(() => {
        emit("StartCdataSection");
        this.characters += text;
        emit("EndCdataSection");
      }));
    saxes.on("xmldecl", ({ version, encoding, standalone }) =>
      this.reporting(() => {
        this.doctype.isStandalone = standalone === "yes";
        emit("XmlDecl", version, encoding, ...(standalone ? [standalone === "yes"] : []));
      }));
  }

  /** Reads more bytes, or with none ends the document. See `failure` for the outcome. */
  parse(bytes: string | undefined): void {
    this.hasStarted = true;
    if (this.failure === undefined) {
      try {
        this.saxes.write(this.input.add(bytes ?? "", bytes === undefined));
        if (bytes === undefined) this.finish();
      } catch (error) {
        if (!(error instanceof XmlError)) throw error;
        this.input.moveTo(error.offset ?? this.input.offset);
        this.failure = error;
      }
      this.flushCharacters();
    }
    this.isFinished = bytes === undefined;
  }

  private readonly emit: Emit = (event, ...args) =>
    this.send(event, args.map((arg) => typeof arg === "string" ? encodeUtf8(arg) : arg));

  private send(event: string, args: Value[]): void {
    this.flushCharacters();
    this.listener(event, args);
  }

  private flushCharacters(): void {
    const text = this.characters;
    this.characters = "";
    if (text !== "") this.listener("CharacterData", [encodeUtf8(text)]);
  }

  /** Where the first markup after the last reported one starts, if there is any. */
  private nextMarkup(): number | undefined {
    const { offset, text } = this.input;
    const at = text.indexOf("<", this.markupEnd - offset);
    return at < 0 ? undefined : offset + at;
  }

  /** Moves to the markup that saxes has just read. Expat's position is at its start. */
  private reporting(report: () => void): void {
    if (this.saxes.position > this.markupEnd) this.input.moveTo(this.nextMarkup()!);
    else this.input.moveTo(this.markupEnd);
    this.markupEnd = this.saxes.position;
    this.markup = this.input.upTo(this.markupEnd);
    report();
    if (this.failure !== undefined) throw this.failure;
  }

  private expand(name: string): string {
    try {
      return this.doctype.expand(name);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      throw new XmlError(error.message, this.saxes.position - name.length - 2);
    }
  }

  private onStart(name: string, given: Record<string, string>): void {
    this.reporting(() => {
      const { namespaces } = this;
      const attributes = new Map(Object.entries(given));
      this.doctype.complete(name, attributes);
      namespaces?.enter(attributes);
      const table = new LuaTable();
      for (const [written, value] of attributes) {
        if (namespaces !== undefined && isDeclaration(written)) continue;
        const key = encodeUtf8(namespaces?.resolve(written, false) ?? written);
        if (table.get(key) !== undefined) throw new XmlError("duplicate attribute");
        if (Object.hasOwn(given, written)) table.push(key);
        table.set(key, encodeUtf8(value));
      }
      const resolved = encodeUtf8(namespaces?.resolve(name, true) ?? name);
      this.hasRoot = true;
      this.openElements.push(resolved);
      this.send("StartElement", [resolved, table]);
    });
  }

  private onEnd(name: string, isSelfClosing: boolean): void {
    this.reporting(() => {
      // saxes closes the open element before it complains that the tag names another.
      if (!isSelfClosing && this.markup.slice(2, -1).trimEnd() !== name) {
        throw new XmlError("mismatched tag", this.input.offset + 2);
      }
      this.send("EndElement", [this.openElements.pop()]);
      this.namespaces?.leave();
    });
  }

  private onFault(message: string): never {
    const isAfterRoot = this.hasRoot && this.openElements.length === 0;
    if (message.startsWith("text data outside")) {
      const { offset, text } = this.input;
      const at = this.markupEnd + text.slice(this.markupEnd - offset).search(/[^\s>]/);
      throw new XmlError(isAfterRoot ? "junk after document element" : "syntax error", at);
    }
    const reason = expatMessage(message);
    const isOfWholeMarkup = /^junk|^XML or|^syntax/.test(reason);
    throw new XmlError(reason, isOfWholeMarkup ? this.nextMarkup() : this.saxes.position - 1);
  }

  /** saxes has reported every fault by now, except that the document stops too soon. */
  private finish(): void {
    const { offset, text } = this.input;
    const unclosed = this.nextMarkup();
    const reference = text.indexOf("&", Math.max(this.markupEnd - offset, text.lastIndexOf(";")));
    if (reference >= 0 && offset + reference < (unclosed ?? Infinity)) {
      const at = offset + reference;
      const stray = text.slice(reference).search(/[\s<>"'=]/);
      throw stray < 0
        ? new XmlError("unclosed token", at)
        : new XmlError(INVALID_TOKEN, at + stray);
    }
    if (unclosed !== undefined) {
      const isCdata = text.startsWith("<![CDATA[", unclosed - offset);
      throw new XmlError(isCdata ? "unclosed CDATA section" : "unclosed token", unclosed);
    }
    this.input.moveTo(Infinity);
    if (!this.hasRoot || this.openElements.length > 0) throw new XmlError("no element found");
  }
}
