/** What an application's error becomes when a module, not the gateway, must answer for it. */
import type { LuaError } from "../../lua/mod.ts";
import { escapeHtml } from "../../web/html.ts";
import { reasonPhrase } from "../../web/status.ts";
import { currentHost } from "../../modules/host.ts";
import { portableError, requestedStatus } from "./app.ts";

function messagePage(title: string, content: string): string {
  return `<html>\n<head><title>${title}</title></head>\n<body>\n${content}\n</body>\n</html>\n`;
}

export function errorPage(message: string): string {
  return messagePage("WSAPI Error in Application", `<pre>${escapeHtml(message)}</pre>`);
}

export function statusPage(status: number, message: string): string {
  return messagePage(reasonPhrase(status), `<p>${escapeHtml(message)}</p>`);
}

export function withTraceback(error: LuaError): string {
  return `${portableError(error).message}\n${error.traceback}`;
}

/** `details`, unless they would reach a visitor of a site that is not in development. */
export function disclosed(details: string): string {
  const { visit, site } = currentHost();
  if (visit === undefined || site.dev) return details;
  return `The error log has the details, under the request id ${visit.id}.`;
}

export function pageFor(error: LuaError): { status: number; page: string } {
  const requested = requestedStatus(error);
  if (requested === undefined) {
    return { status: 500, page: errorPage(disclosed(withTraceback(error))) };
  }
  const { status, message } = requested;
  return { status, page: statusPage(status, status < 500 ? message : disclosed(message)) };
}
