/** A site's own error pages, which `ErrorDocument` or the `error_page` setting names. */
import { Answer } from "../../apache/answers.ts";
import { applyErrorDocument } from "../../apache/phases.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import type { Address } from "../contract.ts";
import type { ActiveVisit } from "../visit.ts";
import { follow, giveAnswer, putUnderRules } from "./following.ts";

/** They were about the page that was asked for, and not about the one that reports its failure. */
const OF_FAILED_REQUEST = /^(HTTP_(RANGE$|IF_)|CONTENT_(LENGTH|TYPE)$)/;
const OF_STATUS_PAGE = /^(content-(type|length)|cache-control)$/i;

/** A request that failed before it reached the site has no address. */
export function mayHaveErrorPage({ round, settings, address, isForwarded }: ActiveVisit): boolean {
  if (isForwarded) return false;
  return round !== undefined || settings.errorPages.length > 0 && address !== undefined;
}

/** The status for which the visitor would get Moongate's plain page, if they would. */
export function plainPageStatus({ failure, reply }: ActiveVisit): number | undefined {
  if (reply.started) return undefined;
  return failure?.status ?? (reply.isStatusPage && reply.status >= 400 ? reply.status : undefined);
}

/**
 * Starts `page`, a second visit, as the error page for `failed`. Gives the address that is still
 * to be served, if the page is one of the site's files. `page.round` stays unset if there is none.
 */
export function startErrorPage(
  failed: ActiveVisit,
  page: ActiveVisit,
  status: number,
): Address | undefined {
  const document = applyErrorDocument(failed.round!, status);
  if (document === undefined) return undefined;
  const { reply } = page;
  putUnderRules(page, failed.round!);
  if (document instanceof Answer) return void giveAnswer(page, document);
  // A 401 must still ask for a password, and a 405 must say what is allowed.
  if (failed.failure === undefined) {
    reply.reset(failed.reply.headers.filter(([name]) => !OF_STATUS_PAGE.test(name)));
  }
  reply.setStatus(status);
  if (typeof document === "string") {
    reply.setHeader("Content-Type", "text/html; charset=utf-8");
    reply.write(document);
    reply.editHead = (head) => failed.reply.editHead!(head, true);
    return undefined;
  }
  if (document.answer !== undefined) {
    throw new Answer(
      status,
      `the error page ${document.uri} is itself answered with ${document.answer.status}`,
      document.answer.place,
    );
  }
  const address = follow(page, document);
  const { variables } = page.request;
  for (const name of variables.keys()) if (OF_FAILED_REQUEST.test(name)) variables.delete(name);
  variables.set("REQUEST_METHOD", "GET");
  page.changeRequest({ body: bodyOf("") });
  return address;
}
