/** A document's bytes as text, in the encodings that Expat knows, and positions in that text. */
import { Buffer } from "node:buffer";
import { decodeUtf8 } from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import { XmlError } from "./errors.ts";

/** A line and a column, and an offset in bytes. All count from 1. */
export type Position = readonly [line: number, column: number, byte: number];

/** The encoding must be named within this many bytes. */
const MAX_DECLARATION_BYTES = 1024;
const DECLARED_ENCODING = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/;
const UNFINISHED_UTF8 = /(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/;

/** Bytes that are wrong become NUL, which no XML may hold, so that the parser stops at them. */
const DECODERS = new Map<string, (bytes: string) => string>([
  ["UTF-8", (bytes) => {
    const text = decodeUtf8(bytes);
    return text.includes("\ufffd") ? decodePath(bytes).replace(/\p{Surrogate}/gu, "\0") : text;
  }],
  ["ISO-8859-1", (bytes) => bytes],
  ["US-ASCII", (bytes) => bytes.replace(/[\x80-\xff]/g, "\0")],
  ["UTF-16LE", (bytes) => Buffer.from(bytes, "latin1").toString("utf16le")],
  ["UTF-16BE", (bytes) => Buffer.from(bytes, "latin1").swap16().toString("utf16le")],
]);

export class Input {
  /** Set by the script, in place of what the document says. */
  chosenEncoding: string | undefined;
  /** The text from `offset` on. What lies before has been counted and dropped. */
  text = "";
  offset = 0;
  private encoding: string | undefined;
  private undecoded = "";
  private line = 1;
  private column = 1;
  private byte = 1;

  get position(): Position {
    return [this.line, this.column, this.byte];
  }

  /** The text that `bytes` complete. */
  add(bytes: string, isLast: boolean): string {
    bytes = this.undecoded + bytes;
    this.encoding ??= this.detect(bytes, isLast);
    const unfinished = this.encoding === undefined
      ? bytes.length
      : this.encoding.startsWith("UTF-16")
      ? bytes.length % 2
      : this.encoding === "UTF-8" && !isLast
      ? UNFINISHED_UTF8.exec(bytes.slice(-3))?.[0].length ?? 0
      : 0;
    this.undecoded = bytes.slice(bytes.length - unfinished);
    if (this.encoding === undefined) return "";
    const decode = DECODERS.get(this.encoding);
    if (decode === undefined) throw new XmlError("unknown encoding", 0);
    const text = decode(bytes.slice(0, bytes.length - unfinished));
    this.text += text;
    return text;
  }

  /** Nothing if more bytes are needed to tell. */
  private detect(start: string, isLast: boolean): string | undefined {
    if (/^(?:\xff\xfe|<\0)/.test(start)) return "UTF-16LE";
    if (/^(?:\xfe\xff|\0<)/.test(start)) return "UTF-16BE";
    const mayDeclare = start.length < 2 || "<?xml".startsWith(start.slice(0, 5));
    if (mayDeclare && !isLast && !start.includes(">") && start.length < MAX_DECLARATION_BYTES) {
      return undefined;
    }
    const declared = DECLARED_ENCODING.exec(start.slice(0, MAX_DECLARATION_BYTES))?.[1];
    return (this.chosenEncoding ?? declared ?? "UTF-8").toUpperCase();
  }

  byteLength(text: string): number {
    if (this.encoding === "UTF-8") return Buffer.byteLength(text);
    return this.encoding?.startsWith("UTF-16") ? 2 * text.length : text.length;
  }

  /** The text from the position to `offset`. */
  upTo(offset: number): string {
    return this.text.slice(0, Math.max(offset - this.offset, 0));
  }

  moveTo(offset: number): void {
    const passed = this.upTo(offset);
    for (let i = 0; i < passed.length; i++) {
      const code = passed.charCodeAt(i);
      if (code === 10 || code === 13 && this.text[i + 1] !== "\n") {
        this.line++;
        this.column = 1;
      } else if (code < 0xdc00 || code > 0xdfff) this.column++;
    }
    this.byte += this.byteLength(passed);
    this.offset += passed.length;
    this.text = this.text.slice(passed.length);
  }
}
