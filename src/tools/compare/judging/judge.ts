/** Decides whether two answers are the same, and if not, where they differ. */
import { createHash } from "node:crypto";
import type { Answer } from "../exchange.ts";
import type { Side } from "../side.ts";
import { type BodyVerdict, compareBodies, type Difference, SAME_BODY } from "./body.ts";
import { cookiesOf, headersOf } from "./head.ts";
import { isStockPage, originMask, withoutIgnored } from "./masks.ts";

export type Verdict = BodyVerdict;

/** An answer as it is compared. */
interface Masked {
  readonly head: ReadonlyMap<string, string>;
  readonly body: string;
  /** How much of the body `--ignore` has left, from 0 to 1. */
  readonly keptShare: number;
  readonly isStock: boolean;
}

/** What matters of a page that a server wrote itself, and not the site. */
const FIELDS_OF_STOCK_PAGES = /^(?:Location|Www-Authenticate|cookie .*)$/;
/** Moongate adds this to the files that it sends, so only its loss is a difference. */
const ADDED_BY_US = "X-Content-Type-Options";

function statusOf({ status, failure, location }: Answer): string {
  if (failure !== undefined) return `${status || "no answer"} (${failure})`;
  return location === "" ? String(status) : `${status} to ${location}`;
}

function describeBinary({ text, byteCount }: Answer): string {
  const digest = createHash("sha256").update(text, "utf16le").digest("hex");
  return `${byteCount} bytes that are not text, with the digest ${digest.slice(0, 16)}`;
}

function compareField(place: string, old: Masked, now: Masked, repeats: Masked[]): Verdict {
  const valueIn = ({ head }: Masked): string => head.get(place) || "(none)";
  const verdict = compareBodies(valueIn(old), valueIn(now), repeats.map(valueIn));
  if (verdict.differences.length === 0) return verdict;
  return { ...verdict, differences: [{ place, before: [valueIn(old)], after: [valueIn(now)] }] };
}

export class Judge {
  private readonly masks;

  constructor(oldSide: Side, newSide: Side, private readonly ignored: readonly RegExp[]) {
    const oldMask = originMask(oldSide, [oldSide]);
    this.masks = {
      old: { head: oldMask, body: oldMask },
      // Stored text often spells out the old address. A redirect to it is still a difference.
      new: { head: originMask(newSide, [newSide]), body: originMask(newSide, [newSide, oldSide]) },
    };
  }

  /** `further` are more answers of the old server to the same request. */
  verdict(before: Answer, after: Answer, further: readonly Answer[] = []): Verdict {
    const only = (difference: Difference): Verdict => ({ ...SAME_BODY, differences: [difference] });
    if (before.status !== after.status || (before.failure ?? after.failure) !== undefined) {
      // They are two different pages, whose further differences would say nothing more.
      return only({ place: "status", before: [statusOf(before)], after: [statusOf(after)] });
    }
    const [old, now] = [this.mask(before, "old"), this.mask(after, "new")];
    // An answer that broke off, or has another status, teaches nothing about this page.
    const repeats = further.filter(({ status, failure }) => status === before.status && !failure)
      .map((answer) => this.mask(answer, "old"));
    const areStock = old.isStock && now.isStock;
    const fields = [...new Set([...old.head.keys(), ...now.head.keys()])]
      .filter((name) => !areStock || FIELDS_OF_STOCK_PAGES.test(name))
      .filter((name) => name !== ADDED_BY_US || old.head.has(name))
      .map((name) => compareField(name, old, now, repeats));
    const body = areStock || old.body === now.body
      ? SAME_BODY
      : `${old.body}${now.body}`.includes("\0")
      ? only({ place: "body", before: [describeBinary(before)], after: [describeBinary(after)] })
      : compareBodies(old.body, now.body, repeats.map(({ body }) => body));
    const unlike = [...fields, body].filter(({ differences }) => differences.length > 0);
    return {
      ...body,
      differences: unlike.flatMap(({ differences }) => differences),
      maskedShare: areStock ? 0 : 1 - old.keptShare * (1 - body.maskedShare),
      isOnlyOrder: unlike.length > 0 && unlike.every(({ isOnlyOrder }) => isOnlyOrder),
    };
  }

  private mask(answer: Answer, side: "old" | "new"): Masked {
    const { status, location, type, text, url } = answer;
    const masks = this.masks[side];
    const fields: [string, string][] = [
      ["Location", location === "" ? "" : URL.parse(location, url)?.href ?? location],
      ["Content-Type", type.replaceAll('"', "").split(/\s*;\s*/).filter(Boolean).join("; ")],
      ...cookiesOf(answer),
      ...headersOf(answer),
    ];
    const head = fields.filter(([name]) => withoutIgnored(name, this.ignored) !== "").map((
      [name, value],
    ) => [name, withoutIgnored(masks.head(value), this.ignored)] as const);
    const whole = masks.body(text);
    const body = withoutIgnored(whole, this.ignored);
    const keptShare = whole === "" ? 1 : body.length / whole.length;
    return { head: new Map(head), body, keptShare, isStock: isStockPage(status, text) };
  }
}
