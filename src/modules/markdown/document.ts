/**
 * What one conversion remembers. Finished HTML is hidden from later passes behind marks, which are
 * characters beyond a byte and so cannot stand in a Lua string.
 */
import { lowerAscii, replaceEach } from "../../system/text/replace.ts";

export interface Target {
  readonly url: string;
  readonly title: string | undefined;
}

const LITERAL_BASE = 0x100;
const MARKS = /[\u0100-\u01ff]|[\u0200\u0201](\d+)\u0202/g;
const BLOCK_MARK = /^\u0201\d+\u0202$/;

/** The mark of a character that has lost its meaning in Markdown. */
export function literal(character: string): string {
  return String.fromCharCode(LITERAL_BASE + character.charCodeAt(0));
}

export function isHiddenBlock(line: string): boolean {
  return BLOCK_MARK.test(line);
}

export class Document {
  private readonly hidden: string[] = [];
  private readonly targets = new Map<string, Target>();

  hideSpan(html: string): string {
    return `\u0200${this.hidden.push(html) - 1}\u0202`;
  }

  hideBlock(html: string): string {
    return `\u0201${this.hidden.push(html) - 1}\u0202`;
  }

  reveal(text: string): string {
    return replaceEach(
      text,
      MARKS,
      (mark, index?: string) =>
        index === undefined
          ? String.fromCharCode(mark.charCodeAt(0) - LITERAL_BASE)
          : this.reveal(this.hidden[Number(index)]!),
    );
  }

  define(label: string, target: Target): void {
    this.targets.set(lowerAscii(label), target);
  }

  target(label: string): Target | undefined {
    return this.targets.get(lowerAscii(label));
  }
}
