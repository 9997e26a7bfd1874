/**
 * `DELETE` and `UPDATE` with `ORDER BY` and `LIMIT`. Debian's SQLite turns those clauses into a
 * subquery that picks the rows. Deno's is built without them, so the same is done here.
 */
import { DatabaseError } from "../link.ts";
import type { Binding, Statement } from "./statement.ts";
import { TOKEN } from "./tokens.ts";

/** Gives the first row of a query. */
type Ask = (sql: string, ...bindings: Binding[]) => unknown[];

const MAY_BE_LIMITED = /^(?:delete|update|with)\b[^]*\b(?:limit|order)\b/i;
const CLAUSES = ["delete", "update", "set", "from", "where", "returning", "order", "limit"];
const OTHER_VERBS = ["select", "insert", "replace", "values"];
const CONFLICT_RULE = /^\s*or\s+\w+/i;

/** A piece of SQL, with the values of the parameters in it. */
interface Piece {
  sql: string;
  readonly bindings: Binding[];
}

/** The text after each keyword that is outside all parentheses. "" has what precedes the verb. */
function clausesOf({ sql, bindings }: Statement): Map<string, Piece> | undefined {
  let piece: Piece = { sql: "", bindings: [] };
  const clauses = new Map([["", piece]]);
  let [start, depth, used, previous] = [0, 0, 0, ""];
  for (const { 0: token, index } of sql.matchAll(TOKEN)) {
    const word = token.toLowerCase();
    if (token === "?") piece.bindings.push(bindings[used++]!);
    if (token === "(" || token === ")") depth += token === "(" ? 1 : -1;
    if (depth === 0 && clauses.size === 1 && OTHER_VERBS.includes(word)) return undefined;
    if (depth === 0 && CLAUSES.includes(word) && previous !== "distinct") {
      if (clauses.has(word)) return undefined;
      piece.sql = sql.slice(start, index);
      clauses.set(word, piece = { sql: "", bindings: [] });
      start = index + token.length;
    }
    previous = word;
  }
  piece.sql = sql.slice(start);
  return clauses;
}

function unquote(name: string): string {
  if (name[0] === "[") return name.slice(1, -1);
  return /^["'`]/.test(name) ? name.slice(1, -1).replaceAll(name[0]!.repeat(2), name[0]!) : name;
}

/** The columns that identify a row of `[schema.]table [AS alias] [INDEXED BY index]`. */
function keyOf(table: string, ask: Ask): string {
  const words: string[] = table.match(TOKEN) ?? [];
  const end = words.findIndex((word) => /^(?:as|indexed|not)$/i.test(word));
  const path = end < 0 ? words : words.slice(0, end);
  const [name = "", schema = null] = path.map(unquote).reverse();
  const qualifier = words[end]?.toLowerCase() === "as" ? words[end + 1] : path.at(-1);
  const [primaryKey] = ask(
    `SELECT json_group_array(name) FROM pragma_table_info(?1, ?2)
     WHERE pk AND EXISTS (SELECT 1 FROM pragma_index_info(?1, ?2))`,
    name,
    schema,
  );
  // Only a table WITHOUT ROWID is an index too.
  const columns: string[] = JSON.parse(primaryKey as string);
  const quoted = columns.map((column) => `"${column.replaceAll('"', '""')}"`);
  return (quoted.length > 0 ? quoted : ["_rowid_"]).map((key) => `${qualifier}.${key}`).join();
}

/** Any other statement is returned as it is. */
export function withoutLimitClause(statement: Statement, ask: Ask): Statement {
  const clauses = MAY_BE_LIMITED.test(statement.sql) ? clausesOf(statement) : undefined;
  if (!clauses?.has("limit") && !clauses?.has("order")) return statement;
  const verb = clauses.has("delete") ? "DELETE" : "UPDATE";
  if (!clauses.has("limit")) throw new DatabaseError(`ORDER BY without LIMIT on ${verb}`);
  const table = clauses.get(verb === "DELETE" ? "from" : "update")?.sql.replace(CONFLICT_RULE, "");
  if (table === undefined) return statement;

  let sql = "";
  const bindings: Binding[] = [];
  const copy = (keyword: string, before = keyword, after = ""): void => {
    const piece = clauses.get(keyword);
    if (piece === undefined) return;
    sql += ` ${before} ${piece.sql} ${after}`;
    bindings.push(...piece.bindings);
  };
  const key = keyOf(table, ask);
  const joins = verb === "UPDATE" && clauses.has("from");
  for (const keyword of ["", "delete", "update", "set", "from"]) copy(keyword);
  sql += " WHERE";
  if (joins) copy("where", "(", ") AND");
  sql += ` (${key}) IN (SELECT ${key} FROM ${table}`;
  if (joins) copy("from", ",");
  copy("where");
  if (joins) sql += ` GROUP BY ${key}`;
  copy("order");
  copy("limit", "LIMIT", ")");
  copy("returning");
  return { ...statement, sql: sql.trim(), bindings };
}
