/** mod_expires: how long a reply may be cached. */
import { formatHttpDate } from "../../web/dates.ts";
import { mediaType } from "../../web/headers.ts";
import { oneWord, onOrOff, type Readers, Setting } from "../config/scope.ts";
import type { Round } from "../round.ts";
import { wordsOf } from "../syntax.ts";

interface Lifetime {
  /** A type such as `image/png` or `image/*`, or "" for the default. */
  readonly type: string;
  readonly startsAtChange: boolean;
  readonly seconds: number;
}

const DAY = 86_400;
/** Apache reads only as much of a unit's name as tells it from the others. */
const UNITS = Object.entries({
  y: 365 * DAY,
  mo: 30 * DAY,
  w: 7 * DAY,
  d: DAY,
  h: 3600,
  mi: 60,
  s: 1,
});

const IS_ACTIVE = new Setting<boolean>();
const LIFETIMES = new Setting<Lifetime>();

/** Reads `A3600`, `M3600` or `access plus 1 month 2 days`. */
function lifetimeOf(type: string, code: string): Lifetime {
  if (/^[AM]/.test(code)) {
    return { type, startsAtChange: code[0] === "M", seconds: parseInt(code.slice(1)) || 0 };
  }
  const [base = "", ...words] = wordsOf(code.toLowerCase());
  if (!/^[anm]/.test(base)) throw new Error(`expected access, now or modification, not "${base}"`);
  let seconds = 0;
  for (let i = words[0]?.startsWith("p") ? 1 : 0; i < words.length; i += 2) {
    const unit = UNITS.find(([start]) => words[i + 1]?.startsWith(start));
    if (!/^\d/.test(words[i]!) || !unit) throw new Error('expected a time such as "1 month"');
    seconds += parseInt(words[i]!) * unit[1];
  }
  return { type, startsAtChange: base[0] === "m", seconds };
}

export const EXPIRES_READERS: Readers = {
  ExpiresActive: onOrOff(IS_ACTIVE),
  ExpiresDefault: oneWord(LIFETIMES, (code) => lifetimeOf("", code)),
  ExpiresByType({ args }, { scope }): void {
    if (args.length !== 2 || !args[0]!.includes("/")) {
      throw new Error("expected a type and a quoted time");
    }
    LIFETIMES.add(scope, lifetimeOf(args[0]!.toLowerCase(), args[1]!));
  },
};

/** The lifetime for the round's type, if the rules give it one. */
export function lifetimeFor({ scopes, contentType }: Round): Lifetime | undefined {
  if (!IS_ACTIVE.last(scopes)) return undefined;
  const [type, lifetimes] = [mediaType(contentType ?? ""), LIFETIMES.all(scopes)];
  return [type, type.replace(/\/.*/, "/*"), ""]
    .map((wanted) => lifetimes.findLast((each) => each.type === wanted)).find(Boolean);
}

export function addExpiry(r: Round): void {
  if (r.status >= 400 || r.replyHeader("Expires") !== undefined) return;
  const lifetime = lifetimeFor(r);
  const start = lifetime?.startsAtChange ? r.info?.mtime?.getTime() : Date.now();
  if (lifetime === undefined || start === undefined) return;
  const now = Math.floor(Date.now() / 1000);
  const age = Math.max(
    lifetime.seconds - (lifetime.startsAtChange ? now - Math.floor(start / 1000) : 0),
    0,
  );
  const control = [r.replyHeader("Cache-Control") ?? [], `max-age=${age}`].flat().join(", ");
  r.replyHeaders = [
    ...r.replyHeaders.filter(([name]) => name.toLowerCase() !== "cache-control"),
    ["Cache-Control", control],
    ["Expires", formatHttpDate(now + age)],
  ];
}
