/** `r` as Apache's expressions and `Require` lines see it. */
import { compileExpression } from "../../../apache/expressions/parser.ts";
import type { Facts } from "../../../apache/variables.ts";
import { checkString, type Results, toText, type Value } from "../../../lua/mod.ts";
import { GETTERS } from "./fields.ts";
import type { RequestRecord } from "./record.ts";
import { VIEWS } from "./tables.ts";

export function factsOf(r: RequestRecord): Facts {
  const field = (name: string): string | undefined => toText(GETTERS[name]!(r));
  return {
    connection: (name) => r.variable(name),
    header: (name) => VIEWS.headers_in.get(r, name),
    environment: (name) => VIEWS.subprocess_env.get(r, name),
    replyHeader: (name) => VIEWS.headers_out.get(r, name) ?? VIEWS.err_headers_out.get(r, name),
    note: (name) => VIEWS.notes.get(r, name),
    method: field("method") ?? "GET",
    uri: r.uri,
    query: field("args"),
    filename: r.filename,
    pathInfo: field("path_info"),
    documentRoot: r.documentRoot,
    context: r.context,
    user: r.user,
    authType: field("ap_auth_type"),
    handler: r.handler,
    contentType: field("content_type"),
    status: Number(field("status")),
    logId: field("log_id"),
  };
}

/** `r:expr` */
export function expr(record: RequestRecord, source: Value): Results {
  try {
    return compileExpression(checkString(source, 2))(factsOf(record));
  } catch (thrown) {
    if (thrown instanceof SyntaxError) return [false, thrown.message];
    throw thrown;
  }
}
