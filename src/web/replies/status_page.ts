/** The plain page that visitors get for an error. */
import type { Header, ResponseHead } from "../exchange.ts";
import { escapeHtml } from "../html.ts";
import { reasonPhrase } from "../status.ts";
import type { BufferedReply } from "./reply.ts";

export interface Page {
  readonly head: ResponseHead;
  readonly body: string;
}

export function errorHead(status: number, id: string | undefined): ResponseHead {
  const headers: Header[] = [
    ["Content-Type", "text/html; charset=utf-8"],
    ["Cache-Control", "no-store"],
  ];
  if (id !== undefined) headers.push(["X-Request-Id", id]);
  return { status, reason: reasonPhrase(status), headers };
}

/** `detail` is text, in bytes, that visitors may read. */
export function statusPage(status: number, about: { id?: string; detail?: string } = {}): Page {
  const { id, detail } = about;
  const head = errorHead(status, id);
  const title = escapeHtml(`${status} ${head.reason}`);
  const body = `<!DOCTYPE html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 36rem; margin: 15vh auto; padding: 1rem">
<h1>${title}</h1>
${detail === undefined ? "" : `<p>${escapeHtml(detail)}</p>\n`}\
${id === undefined ? "" : `<p>Request id: <code>${escapeHtml(id)}</code></p>\n`}\
</body>
</html>
`;
  return { head, body };
}

/** Answers with the page for a status that is no failure of the site, such as 401 or 405. */
export function answerWithStatus(
  reply: BufferedReply,
  status: number,
  headers: readonly Header[],
): void {
  const { head, body } = statusPage(status);
  reply.setStatus(status);
  for (const [name, value] of [...head.headers, ...headers]) reply.setHeader(name, value);
  reply.write(body);
  reply.isStatusPage = true;
}
