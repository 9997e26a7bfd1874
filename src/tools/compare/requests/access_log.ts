/** The requests in an access log of Apache, nginx, lighttpd, Caddy or Moongate. */
import { encodeUtf8 } from "../../../system/bytes.ts";
import { leaveOut, type LeftOut, type Question, SAFE_METHODS } from "./question.ts";
import { fieldOf, linesOf } from "./recording.ts";

/** Every text format has the request line as its first quoted field. */
const FIRST_QUOTED = /"((?:[^"\\]|\\.)*)"/;
const REQUEST_LINE = /^([A-Z]+) +(\S.*?)(?: +HTTP\/[\d.]+)?$/;
const ESCAPED: Readonly<Record<string, string>> = { b: "\b", n: "\n", r: "\r", t: "\t", v: "\v" };

function unescape(field: string): string {
  return field.replace(
    /\\(?:x([\da-f]{2})|(.))/gi,
    (_, hex, other) => hex ? String.fromCharCode(parseInt(hex, 16)) : ESCAPED[other] ?? other,
  );
}

function requestLineInJson(line: string): string | undefined {
  let entry: unknown;
  try {
    entry = JSON.parse(line);
  } catch {
    return undefined;
  }
  const request = fieldOf(entry, "request") ?? entry;
  if (typeof request === "string") return request;
  const method = fieldOf(request, "method") ?? fieldOf(request, "request_method");
  const target = fieldOf(request, "request_uri") ?? fieldOf(request, "uri");
  return typeof method === "string" && typeof target === "string"
    ? `${method} ${target}`
    : undefined;
}

/** Nothing for a line that holds no request. */
export function parseLogLine(line: string): Question | undefined {
  const request = line.trimStart().startsWith("{")
    ? encodeUtf8(requestLineInJson(line) ?? "")
    : unescape(encodeUtf8(FIRST_QUOTED.exec(line)?.[1] ?? ""));
  const [, method, target] = REQUEST_LINE.exec(request) ?? [];
  if (method === undefined) return undefined;
  const encode = (byte: string): string =>
    `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  return { method, target: target!.replace(/[^!-~]/g, encode) };
}

/** Each different GET and HEAD once, in the log's order. */
export async function* questionsInLog(path: string, leftOut: LeftOut): AsyncGenerator<Question> {
  const seen = new Set<string>();
  let lineNumber = 0;
  let firstBadLine: number | undefined;
  let isLog = false;
  for await (const line of linesOf(path)) {
    lineNumber++;
    if (line.trim() === "") continue;
    const question = parseLogLine(line);
    if (question === undefined) {
      leaveOut(leftOut, `no request on the line, first at ${path}:${firstBadLine ??= lineNumber}`);
      continue;
    }
    isLog = true;
    const { method, target } = question;
    if (!SAFE_METHODS.includes(method)) leaveOut(leftOut, `${method}, since a log has no bodies`);
    else if (!target.startsWith("/")) leaveOut(leftOut, "meant for a proxy");
    else if (!seen.has(`${method} ${target}`)) {
      seen.add(`${method} ${target}`);
      yield question;
    }
  }
  if (isLog) return;
  const example =
    `lines with a request such as "GET /page HTTP/1.1", or JSON with a method and uri`;
  throw new Error(`${path}:${firstBadLine ?? 1}: this is no access log: expected ${example}`);
}
