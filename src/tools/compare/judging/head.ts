/** The parts of an answer's head that change what a browser does, each in one spelling. */
import { Cookie } from "../../../system/packages/tough_cookie.ts";
import type { Answer } from "../exchange.ts";

const COMPARED = new RegExp(
  "^(?:access-control-.*|cache-control|clear-site-data|content-(?:disposition|encoding|language)|" +
    "content-security-policy.*|cross-origin-.*|expires|link|permissions-policy|pragma|refresh|" +
    "referrer-policy|strict-transport-security|vary|www-authenticate|" +
    "x-(?:content-type-options|frame-options|robots-tag|xss-protection))$",
);
/** Headers whose value is a set of words, in any order and case. */
const SETS = /^(?:access-control-(?:allow-(?:headers|methods)|expose-headers)|cache-control|vary)$/;

const UNITS = [["days", 86_400], ["hours", 3600], ["minutes", 60]] as const;

/** Rounded, since two servers read their clocks at different moments. */
function lifetime(seconds: number): string {
  if (!(seconds > 0)) return "expired";
  const [unit, size] = UNITS.find(([, size]) => seconds >= 1.9 * size) ?? UNITS[2];
  return seconds > 3650 * 86_400 ? "for years" : `for ${Math.round(seconds / size)} ${unit}`;
}

function secondsUntil(time: number, { headers }: Answer): number {
  return (time - (Date.parse(headers.date ?? "") || Date.now())) / 1000;
}

function describeCookie(cookie: Cookie, answer: Answer): string {
  const { path, domain, secure, httpOnly, sameSite, maxAge, expires, extensions } = cookie;
  const until = expires instanceof Date ? secondsUntil(expires.getTime(), answer) : undefined;
  const seconds = maxAge === null ? until : Number(maxAge);
  return [
    seconds === undefined ? "until the browser closes" : lifetime(seconds),
    path && `Path=${path}`,
    domain && `Domain=${domain}`,
    secure && "Secure",
    httpOnly && "HttpOnly",
    sameSite && `SameSite=${sameSite}`,
    ...extensions?.map((each) => each.toLowerCase()).sort() ?? [],
  ].filter(Boolean).join("; ");
}

/** The flags of each cookie that the answer sets. Its value is the server's own affair. */
export function cookiesOf(answer: Answer): Map<string, string> {
  const cookies = answer.setCookies.flatMap((line) => Cookie.parse(line, { loose: true }) ?? []);
  return new Map(
    Array.from(Map.groupBy(cookies, ({ key }) => key), ([name, all]) => [
      `cookie ${name}`,
      [...new Set(all.map((cookie) => describeCookie(cookie, answer)))].sort().join(", and "),
    ]),
  );
}

function spell(name: string, value: string, answer: Answer): string {
  if (name === "expires") return lifetime(secondsUntil(Date.parse(value), answer));
  if (!SETS.test(name)) return value;
  // A web server that compresses adds Accept-Encoding to Vary, which changes no page.
  return value.toLowerCase().split(/\s*,\s*/)
    .filter((word) => name !== "vary" || word !== "accept-encoding").sort().join(", ");
}

export function headersOf(answer: Answer): Map<string, string> {
  return new Map(
    Object.entries(answer.headers).filter(([name]) => COMPARED.test(name)).map(([name, value]) => [
      name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()),
      spell(name, value, answer),
    ]),
  );
}
