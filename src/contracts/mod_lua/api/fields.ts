/** The fields of `r`. */
import { argumentError, checkInteger, checkString, type Value } from "../../../lua/mod.ts";
import { PROXY_KINDS } from "./server/constants.ts";
import type { RequestRecord } from "./record.ts";
import { statusOf } from "./server/scoreboard.ts";
import { buildDate } from "./server/server.ts";
import { VIEWS } from "./tables.ts";

export type Getter = (record: RequestRecord) => Value;
type Setter = (record: RequestRecord, value: Value) => void;

export const GETTERS: Readonly<Record<string, Getter>> = {
  // As in `options`, Apache leaves a blank for each word that does not apply.
  allowoverrides: (r) => r.visit.settings.htaccess ? "Limit   AuthCfg " : "None",
  ap_auth_type: (r) => r.variable("AUTH_TYPE"),
  args: (r) =>
    r.variable("QUERY_STRING") ?? (r.variable("REQUEST_URI")?.endsWith("?") ? "" : undefined),
  assbackwards: (r) => r.variable("SERVER_PROTOCOL") === "HTTP/0.9",
  auth_name: (r) => r.settings.authName ?? "",
  banner: (r) => r.variable("SERVER_SOFTWARE"),
  basic_auth_pw: (r) => r.credentials?.password ?? "",
  canonical_filename: (r) =>
    r.isTranslated ? r.canonicalFilename ?? r.variable("SCRIPT_FILENAME") : undefined,
  content_encoding: (r) => r.visit.reply.header("Content-Encoding"),
  content_type: (r) => r.contentType,
  context_document_root: (r) => r.context?.root ?? r.documentRoot,
  context_prefix: (r) => r.context?.prefix ?? "",
  document_root: (r) => r.documentRoot,
  filename: (r) => r.filename,
  handler: (r) => r.handler,
  hostname: (r) => r.hostname,
  is_https: (r) => r.isHttps,
  is_initial_req: (r) => r.isInitial,
  limit_req_body: (r) => r.visit.settings.maxBody,
  log_id: (r) => r.visit.id,
  method: (r) => r.variable("REQUEST_METHOD"),
  options: () => "  FollowSymLinks ExecCGI  ",
  path_info: (r) => r.variable("PATH_INFO") ?? "",
  port: (r) => Number(r.origin.port),
  protocol: (r) => r.variable("SERVER_PROTOCOL"),
  proxyreq: (r) => `PROXYREQ_${PROXY_KINDS[r.proxyKind]}`,
  range: (r) => VIEWS.headers_in.get(r, "Range"),
  remaining: (r) => r.hasReadBody ? 0 : r.visit.request.body.length,
  server_built: buildDate,
  server_name: (r) => r.serverName,
  some_auth_required: (r) => r.settings.require !== undefined,
  started: (r) => Math.floor(statusOf(r).startedAt / 1000),
  status: (r) => r.finalStatus ?? r.interimStatus ?? r.visit.reply.status,
  the_request: (r) => r.requestLine,
  unparsed_uri: (r) => r.variable("REQUEST_URI"),
  uri: (r) => r.uri,
  user: (r) => r.user,
  useragent_ip: (r) => r.variable("REMOTE_ADDR"),
};

export const SETTERS: Readonly<Record<string, Setter>> = {
  ap_auth_type: (r, value) => r.assign("AUTH_TYPE", checkString(value, 3)),
  args: (r, value) => r.assign("QUERY_STRING", checkString(value, 3)),
  content_type(r, value): void {
    if (r.isHeadOpen) r.visit.reply.setHeader("Content-Type", checkString(value, 3));
  },
  filename: (r, value) => r.filename = checkString(value, 3),
  handler: (r, value) => r.handler = checkString(value, 3),
  proxyreq(r, value): void {
    const kind = checkInteger(value, 3);
    if (PROXY_KINDS[kind] === undefined) throw argumentError(3, "no apache2.PROXYREQ_ constant");
    r.proxyKind = kind;
  },
  status(r, value): void {
    if (!r.isHeadOpen) return;
    const status = checkInteger(value, 3);
    r.interimStatus = status >= 100 && status < 200 ? status : undefined;
    if (r.interimStatus === undefined) r.visit.reply.setStatus(status);
  },
  uri: (r, value) => r.uri = checkString(value, 3),
  user: (r, value) => r.user = checkString(value, 3),
};
