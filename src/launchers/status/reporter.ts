/** Answers and logs what goes wrong outside the gateway, in the gateway's own form. */
import { Buffer } from "node:buffer";
import { type Level, Logs, type LogSettings } from "../../gateway/reporting/logs.ts";
import { requestId } from "../../gateway/reporting/request_id.ts";
import { statusPage } from "../../web/replies/status_page.ts";
import { messageOf } from "../../system/errors.ts";
import type { ResponseSink } from "../../web/exchange.ts";
import { HttpError } from "../../web/http_error.ts";
import { fromBytes } from "../../system/bytes.ts";
import type { Slot } from "./scoreboard.ts";

/** When a client that got 503 is asked to try again. */
const RETRY_SECONDS = 5;

export interface Incident {
  readonly status: number;
  /** Unicode text. The visitor sees it only if the fault is theirs. */
  readonly message: string;
  /** The request's id, if the gateway had given it one. */
  readonly id?: string;
}

export const CUT_SHORT: Incident = { status: 400, message: "The request was cut short" };

export function incidentFor(error: unknown): Incident {
  return { status: error instanceof HttpError ? error.status : 500, message: messageOf(error) };
}

export class Reporter {
  constructor(private readonly settings: () => LogSettings, private readonly slot?: Slot) {}

  /** The file is opened for each line, so a reload or a rotated log needs no care. */
  log(message: string, { id, level = "error" }: { id?: string; level?: Level } = {}): void {
    const logs = new Logs(this.settings());
    logs.error(level, fromBytes(Buffer.from(message)), { id });
    logs.close();
  }

  readonly logFault = (error: unknown): void => {
    this.log(`A reply was cut short: ${messageOf(error)}`);
  };

  answer(sink: ResponseSink, { status, message, id = requestId() }: Incident): void {
    const isOurs = status >= 500;
    this.log(`${status}: ${message}`, { id, level: isOurs ? "error" : "warning" });
    this.sendPage(sink, status, { id, detail: isOurs ? undefined : message });
  }

  /** Answers without a line in the log. */
  sendPage(sink: ResponseSink, status: number, about: { id?: string; detail?: string } = {}): void {
    this.slot?.countResponse(status);
    const { head, body } = statusPage(status, about);
    const retry = status === 503 ? [["Retry-After", String(RETRY_SECONDS)] as const] : [];
    sink.send({ ...head, headers: [...head.headers, ...retry] }, body);
  }
}
