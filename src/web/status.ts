/** Status codes and their reason phrases. */
import { hasControls, trimBlanks } from "./headers.ts";

const REASONS: Readonly<Record<number, string>> = {
  100: "Continue",
  101: "Switching Protocols",
  102: "Processing",
  103: "Early Hints",
  200: "OK",
  201: "Created",
  202: "Accepted",
  203: "Non-Authoritative Information",
  204: "No Content",
  205: "Reset Content",
  206: "Partial Content",
  207: "Multi-Status",
  208: "Already Reported",
  226: "IM Used",
  300: "Multiple Choices",
  301: "Moved Permanently",
  302: "Found",
  303: "See Other",
  304: "Not Modified",
  305: "Use Proxy",
  307: "Temporary Redirect",
  308: "Permanent Redirect",
  400: "Bad Request",
  401: "Unauthorized",
  402: "Payment Required",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  407: "Proxy Authentication Required",
  408: "Request Timeout",
  409: "Conflict",
  410: "Gone",
  411: "Length Required",
  412: "Precondition Failed",
  413: "Content Too Large",
  414: "URI Too Long",
  415: "Unsupported Media Type",
  416: "Range Not Satisfiable",
  417: "Expectation Failed",
  418: "I'm a Teapot",
  421: "Misdirected Request",
  422: "Unprocessable Content",
  423: "Locked",
  424: "Failed Dependency",
  425: "Too Early",
  426: "Upgrade Required",
  428: "Precondition Required",
  429: "Too Many Requests",
  431: "Request Header Fields Too Large",
  451: "Unavailable For Legal Reasons",
  500: "Internal Server Error",
  501: "Not Implemented",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
  505: "HTTP Version Not Supported",
  506: "Variant Also Negotiates",
  507: "Insufficient Storage",
  508: "Loop Detected",
  510: "Not Extended",
  511: "Network Authentication Required",
};

/** By the first digit, for codes that have no phrase of their own. */
const CLASSES = ["Informational", "Success", "Redirection", "Client Error", "Server Error"];

export interface Status {
  readonly status: number;
  readonly reason: string;
  /** Present if the status came as a whole status line. */
  readonly protocol?: string;
}

export const STATUS_LINE_START = /^(HTTP\/\d(?:\.\d)?) +/;

/** Never empty, since some servers refuse a status line without a phrase. */
export function reasonPhrase(status: number): string {
  return REASONS[status] ?? CLASSES[Math.floor(status / 100) - 1] ?? "Unknown";
}

export function allowsBody(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

/**
 * Takes 404, "404", "404 Any Phrase" or "HTTP/1.0 404 Any Phrase". Throws unless it can end an
 * exchange: 200 to 599.
 */
export function parseStatus(given: number | string): Status {
  const [start = "", protocol] = STATUS_LINE_START.exec(String(given)) ?? [];
  const text = trimBlanks(String(given).slice(start.length));
  if (!/^[2-5]\d\d(?:[ \t]|$)/.test(text) || hasControls(text)) {
    throw new Error(
      `invalid status ${
        JSON.stringify(text)
      }: expected a code from 200 to 599, as in "404 Not Found"`,
    );
  }
  const status = Number(text.slice(0, 3));
  const reason = trimBlanks(text.slice(3)) || reasonPhrase(status);
  return protocol === undefined ? { status, reason } : { status, reason, protocol };
}
