/** `r` as Apache's expressions and `Require` lines see it. */
import { compileExpression } from "../../../apache/expressions/parser.ts";
import type { Facts } from "../../../apache/variables.ts";
import { checkString, type Results, runtimeError, toText, type Value } from "../../../lua/mod.ts";
import { MatchError, MissingPcre } from "../../../system/pcre/mod.ts";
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

/** As in Apache, a reply varies by the request's headers that an expression has looked at. */
function noteVariation(record: RequestRecord, headers: ReadonlySet<string>): void {
  const names = [...headers].filter((name) => name.toLowerCase() !== "host");
  if (names.length === 0) return;
  const known = VIEWS.headers_out.get(record, "Vary");
  VIEWS.headers_out.set(record, "Vary", [...known ? [known] : [], ...names].join(", "));
}

/** `r:expr` */
export function expr(record: RequestRecord, source: Value): Results {
  const facts = factsOf(record);
  const asked = new Set<string>();
  const header = (name: string): string | undefined => {
    asked.add(name);
    return facts.header(name);
  };
  try {
    const result = compileExpression(checkString(source, 2))({ ...facts, header });
    noteVariation(record, asked);
    return result;
  } catch (thrown) {
    // `false` would mean that the condition does not hold, which could let a visitor in.
    if (thrown instanceof MissingPcre || thrown instanceof MatchError) {
      throw runtimeError(`r:expr: ${thrown.message}`);
    }
    if (thrown instanceof SyntaxError) return [false, thrown.message];
    throw thrown;
  }
}
