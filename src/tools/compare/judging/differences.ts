/** Decides whether two answers are the same, and if not, where they differ. */
import { createHash } from "node:crypto";
import type { Answer } from "../exchange.ts";
import type { Side } from "../side.ts";
import { linesOf, stretchesBetween } from "./edits.ts";
import { isStockPage, originMask, withoutIgnored } from "./masks.ts";
import { fitsTemplate, type Template, templatesOf } from "./variation.ts";

const CONTEXT_LINES = 2;

/** One difference: a field of the head, or a place in the body. */
export interface Difference {
  /** Such as `status`, or `line 12`. */
  readonly place: string;
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** The lines around it, for a place in a text. */
  readonly context?: readonly [above: readonly string[], below: readonly string[]];
}

export interface Verdict {
  readonly differences: readonly Difference[];
  /** Whether whole lines came and went between the old server's answers, and were passed over. */
  readonly hasLooseLines: boolean;
}

/** An answer as it is compared. */
interface Masked {
  readonly head: Readonly<Record<string, string>>;
  readonly body: string;
  readonly isStock: boolean;
}

function cookieNames({ setCookies }: Answer): string {
  return [...new Set(setCookies.map((line) => line.split(/[=;]/)[0]!.trim()))].sort().join(", ");
}

function statusOf({ status, failure, location }: Answer): string {
  if (failure !== undefined) return `${status || "no answer"} (${failure})`;
  return location === "" ? String(status) : `${status} to ${location}`;
}

function differenceInField(place: string, old: string, now: string, again: string): Difference[] {
  const [template] = templatesOf(`${old}\n`, `${again}\n`);
  if (fitsTemplate(template!, `${now}\n`)) return [];
  return [{ place, before: [old || "(none)"], after: [now || "(none)"] }];
}

function describeBinary({ text, byteCount }: Answer): string {
  const digest = createHash("sha256").update(text, "utf16le").digest("hex");
  return `${byteCount} bytes that are not text, with the digest ${digest.slice(0, 16)}`;
}

/** Lines may come and go where they did between the old server's answers, but not by the page. */
function isWithinLooseLines(
  before: readonly Template[],
  after: readonly string[],
  beside?: Template,
): boolean {
  const loose = before.length === 0 ? [beside] : before;
  if (!loose.every((line) => line?.otherLength !== undefined)) return false;
  return after.length <=
    2 * (before.length + Math.max(...new Set(loose.map((line) => line!.otherLength!))));
}

function differencesInText(templates: readonly Template[], text: string): Difference[] {
  const textsIn = (from: number, to: number): string[] =>
    templates.slice(Math.max(0, from), to).map(({ text }) => text).filter(Boolean);
  const differences: Difference[] = [];
  let [index, line] = [0, 1];
  for (
    const { isSame, before, after } of stretchesBetween(templates, linesOf(text), fitsTemplate)
  ) {
    const end = index + before.length;
    const beside = [templates[index - 1], templates[end]].find((each) =>
      each?.otherLength !== undefined
    );
    const texts = textsIn(index, end);
    if (!isSame && !isWithinLooseLines(before, after, beside)) {
      const context = [
        textsIn(index - CONTEXT_LINES, index),
        textsIn(end, end + CONTEXT_LINES),
      ] as const;
      differences.push({ place: `line ${line}`, before: texts, after, context });
    }
    index = end;
    line += texts.length;
  }
  return differences;
}

export class Judge {
  private readonly masks;

  constructor(oldSide: Side, newSide: Side, private readonly ignored: readonly RegExp[]) {
    const oldMask = originMask(oldSide, [oldSide]);
    this.masks = {
      old: { location: oldMask, body: oldMask },
      // Stored text often spells out the old address. A redirect to it is still a difference.
      new: {
        location: originMask(newSide, [newSide]),
        body: originMask(newSide, [newSide, oldSide]),
      },
    };
  }

  /** `repeat` is another answer of the old server to the same request. */
  verdict(before: Answer, after: Answer, repeat: Answer = before): Verdict {
    if (before.status !== after.status || (before.failure ?? after.failure) !== undefined) {
      // They are two different pages, whose further differences would say nothing more.
      const status = { place: "status", before: [statusOf(before)], after: [statusOf(after)] };
      return { differences: [status], hasLooseLines: false };
    }
    const [old, now] = [this.mask(before, "old"), this.mask(after, "new")];
    // An answer with another status is another page, and teaches nothing about this one.
    const again = repeat === before || repeat.status !== before.status
      ? old
      : this.mask(repeat, "old");
    const areStock = old.isStock && now.isStock;
    const differences = Object.keys(old.head)
      .filter((place) => !(areStock && place === "Content-Type"))
      .flatMap((place) =>
        differenceInField(place, old.head[place]!, now.head[place]!, again.head[place]!)
      );
    if (areStock || old.body === now.body) return { differences, hasLooseLines: false };
    if (`${old.body}${now.body}`.includes("\0")) {
      const binary = {
        place: "body",
        before: [describeBinary(before)],
        after: [describeBinary(after)],
      };
      return { differences: [...differences, binary], hasLooseLines: false };
    }
    const templates = templatesOf(old.body, again.body);
    return {
      differences: differences.concat(differencesInText(templates, now.body)),
      hasLooseLines: templates.some(({ otherLength }) => otherLength !== undefined),
    };
  }

  private mask(answer: Answer, side: "old" | "new"): Masked {
    const { status, location, type, text, url } = answer;
    const masks = this.masks[side];
    const target = location === "" ? "" : URL.parse(location, url)?.href ?? location;
    const fields = {
      "Location": masks.location(target),
      "Content-Type": type.replaceAll('"', "").split(/\s*;\s*/).filter(Boolean).join("; "),
      "cookies": cookieNames(answer),
    };
    const head = Object.entries(fields).map((
      [name, value],
    ) => [name, withoutIgnored(value, this.ignored)]);
    return {
      head: Object.fromEntries(head),
      body: withoutIgnored(masks.body(text), this.ignored),
      isStock: isStockPage(status, text),
    };
  }
}
