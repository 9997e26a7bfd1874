/** The requests in a HAR file, which a browser's network panel saves. */
import { messageOf } from "../../../system/errors.ts";
import { leaveOut, type LeftOut, type Question, targetOf } from "./question.ts";
import { fieldOf, textOf } from "./recording.ts";

/** Recorded cookies, logins and validators belong to the recorded visit, and are not sent. */
const REPLAYED_HEADERS = ["accept", "accept-language", "content-type", "x-requested-with"];

interface Recorded {
  readonly origin: string;
  readonly question: Question;
}

function pairsIn(list: unknown): [string, string][] {
  return (Array.isArray(list) ? list : [])
    .map((pair) => [String(fieldOf(pair, "name")), String(fieldOf(pair, "value") ?? "")]);
}

function bodyOf(postData: unknown): Uint8Array | undefined {
  if (!postData) return undefined;
  const text = fieldOf(postData, "text") ||
    new URLSearchParams(pairsIn(fieldOf(postData, "params")));
  return new TextEncoder().encode(String(text));
}

function readRequest(request: unknown, place: string): Recorded {
  const method = fieldOf(request, "method");
  const url = URL.parse(String(fieldOf(request, "url")));
  if (typeof method !== "string" || url === null) {
    throw new Error(`${place} needs a request with a method and a full URL`);
  }
  const headers = pairsIn(fieldOf(request, "headers"))
    .map(([name, value]) => [name.toLowerCase(), value] as const)
    .filter(([name]) => REPLAYED_HEADERS.includes(name));
  const type = fieldOf(request, "postData", "mimeType");
  return {
    origin: url.origin,
    question: {
      method: method.toUpperCase(),
      target: targetOf(url),
      headers: {
        ...(type ? { "content-type": String(type) } : {}),
        ...Object.fromEntries(headers),
      },
      body: bodyOf(fieldOf(request, "postData")),
    },
  };
}

async function readHar(path: string): Promise<Recorded[]> {
  const text = (await Array.fromAsync(textOf(path))).join("");
  let entries: unknown;
  try {
    entries = fieldOf(JSON.parse(text), "log", "entries");
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split("\n").length}` : "";
    throw new Error(`${path}${line}: this is no HAR file: ${messageOf(error)}`, { cause: error });
  }
  if (!Array.isArray(entries)) {
    throw new Error(`${path}: this is no HAR file: it has no log.entries`);
  }
  return entries.map((entry, i) =>
    readRequest(fieldOf(entry, "request"), `${path}: entry ${i + 1}`)
  );
}

/**
 * The requests to the site, in order and with their repeats. The site is the first of `origins`
 * that the file mentions, or else the first web origin in it.
 */
export async function* questionsInHar(
  path: string,
  { origins, methods }: { origins: readonly string[]; methods: readonly string[] },
  leftOut: LeftOut,
): AsyncGenerator<Question> {
  const all = await readHar(path);
  const site = origins.find((wanted) => all.some(({ origin }) => origin === wanted)) ??
    all.find(({ origin }) => origin.startsWith("http"))?.origin;
  for (const { origin, question } of all) {
    const { method } = question;
    if (origin !== site) leaveOut(leftOut, `not for ${site ?? "a web site"}`);
    else if (!methods.includes(method)) {
      leaveOut(leftOut, `${method}, which needs --method ${method}`);
    } else yield question;
  }
}
