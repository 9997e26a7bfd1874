/** The rules that `adopt` writes, in Apache's syntax, each line with its origin. Text is bytes. */
import { HostFile } from "../../../apache/config/host_file.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import type { OldSite } from "../old_site.ts";

interface Written {
  readonly text: string;
  readonly place: string;
  /** The sections that it stands in, or nothing for the whole site. */
  readonly covers: string;
  readonly doubt?: string;
}

export function quotedWord(word: string): string {
  return /^[\w./*-]+$/.test(word) ? word : `"${word.replace(/["\\]/g, "\\$&")}"`;
}

export class RulesText {
  private readonly lines: Written[] = [];
  private readonly open: string[] = [];
  private hasRules = false;

  /** A line that only describes the host is not worth writing alone. */
  add(
    text: string,
    place: string,
    { isRule = true, doubt = undefined as string | undefined } = {},
  ): void {
    const covers = this.open.filter((head) => !head.startsWith("<VirtualHost")).join(" ");
    this.lines.push({ text: "  ".repeat(this.open.length + 2) + text, place, covers, doubt });
    this.hasRules ||= isRule;
  }

  /** Refuses every request that the open sections cover, until the user has settled `doubt`. */
  close(place: string, doubt: string): void {
    this.add(`Error ${quotedWord(`${place}: ${doubt}`.replace(/[\r\n]/g, " "))}`, place, { doubt });
  }

  /** A section that `fill` leaves empty is not written. */
  section(name: string, rest: string, place: string, fill: () => void): void {
    const head = `<${`${name} ${rest}`.trim()}>`;
    this.add(head, place, { isRule: false });
    const { length } = this.lines;
    this.open.push(head);
    fill();
    this.open.pop();
    if (this.lines.length === length) this.lines.pop();
    else this.add(`</${name}>`, place, { isRule: false });
  }

  /** Makes them the `apache_rules` setting, and reports what the code that serves says of them. */
  finish(site: OldSite, reason: string): void {
    if (!this.hasRules) return;
    const text = this.lines.map((line) => `${line.text}\n`).join("");
    site.rulesText = text;
    site.draft.settings.set("apache_rules", text, reason);
    const file = new HostFile(`${site.root}/moongate.lua`, encodeUtf8(site.root), text);
    for (const { place, text: problem, remedy } of file.remarks) {
      const line = this.lines[place.line - 1]!;
      if (remedy === undefined) continue;
      site.draft.close(line.place, line.covers || "the whole site", line.doubt ?? problem);
    }
  }
}
