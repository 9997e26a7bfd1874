/**
 * Builds a byte string from many pieces. With `+=`, V8 keeps 32 bytes for every piece until the
 * result is read, which for the bytes of a large form field is more than a worker has.
 */
import { Buffer } from "node:buffer";
import { flatten } from "../bytes.ts";

const BUFFER_BYTES = 8192;
/** Copying a longer piece byte by byte costs more than emptying the buffer and linking it. */
const MAX_COPIED_LENGTH = 96;
/** Linking this few pieces costs less than making a string of the buffer. */
const FEW_PIECES = 48;
/** The linked pieces are made one flat string whenever there are this many. */
const MAX_LINKS = 512;

/** The buffers of finished builders, for reuse. After an error a buffer is simply dropped. */
const spareBuffers: Buffer[] = [];

export class TextBuilder {
  /** The text so far is `settled`, then `linked`, then the first `used` of `bytes`. */
  private settled = "";
  private linked = "";
  private links = 0;
  private bytes: Buffer | undefined = undefined;
  private used = 0;

  get length(): number {
    return this.settled.length + this.linked.length + this.used;
  }

  /** Adds `text`, or its part from the offset `from` up to `to`. */
  add(text: string, from = 0, to: number = text.length): void {
    if (to <= from) return;
    if (this.links < FEW_PIECES && this.used === 0) {
      this.linked += to - from === text.length ? text : text.slice(from, to);
      this.links++;
    } else this.addAfterMany(text, from, to);
  }

  private addAfterMany(text: string, from: number, to: number): void {
    const count = to - from;
    if (count > MAX_COPIED_LENGTH) {
      this.emptyBuffer();
      return this.link(count === text.length ? text : text.slice(from, to));
    }
    if (this.used + count > BUFFER_BYTES) this.emptyBuffer();
    const bytes = this.buffer();
    let { used } = this;
    for (let at = from; at < to; at++) bytes[used++] = text.charCodeAt(at);
    this.used = used;
  }

  /** Adds the low 8 bits of `byte`. */
  addByte(byte: number): void {
    if (this.used === BUFFER_BYTES) this.emptyBuffer();
    this.buffer()[this.used++] = byte;
  }

  /** The whole text. The builder must not be used afterwards. */
  finish(): string {
    if (this.bytes !== undefined) {
      this.emptyBuffer();
      spareBuffers.push(this.bytes);
    }
    return this.settled + this.linked;
  }

  /** Most texts have too few pieces to need a buffer. */
  private buffer(): Buffer {
    return this.bytes ??= spareBuffers.pop() ?? Buffer.alloc(BUFFER_BYTES);
  }

  private emptyBuffer(): void {
    if (this.used === 0) return;
    const piece = this.bytes!.toString("latin1", 0, this.used);
    this.used = 0;
    this.link(piece);
  }

  private link(piece: string): void {
    this.linked += piece;
    if (++this.links === MAX_LINKS) this.settle();
  }

  private settle(): void {
    // Long pieces cost little to keep linked, and may be too long to copy.
    const isFine = this.linked.length < MAX_LINKS * BUFFER_BYTES / 8;
    this.settled += isFine ? flatten(this.linked) : this.linked;
    this.linked = "";
    this.links = FEW_PIECES;
  }
}
