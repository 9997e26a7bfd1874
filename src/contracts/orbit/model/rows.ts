/** Writing rows: `save` and `delete`. */
import {
  first,
  index,
  isTruthy,
  type LuaTable,
  NONE,
  type Results,
  setIndex,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import {
  callLibrary,
  invoke,
  itemsOf,
  option,
  tableIn,
  textField,
} from "../../../modules/shared/objects.ts";
import { columnType, numberLiteral } from "./columns.ts";
import { Source } from "./source.ts";

/** A row inherits from its model, whose own `name` must not be saved in place of a NULL. */
function valueOf(row: LuaTable, column: string): Value {
  return column === "name" ? row.get(column) : index(row, column);
}

/** Each column's value as SQL. Those of `stamped` that the table has get the present time. */
function literalsOf(row: LuaTable, source: Source, stamped: string[]): Map<string, string> {
  const now = first(callLibrary("os", "time"));
  const literals = new Map<string, string>();
  for (const description of itemsOf(tableIn(source.meta, "meta"))) {
    const column = textField(description, "name");
    const isStamped = stamped.includes(column);
    if (isStamped && (column === "updated_at" || !isTruthy(index(row, column)))) {
      setIndex(row, column, now);
    }
    const value = isStamped ? now : valueOf(row, column);
    const type = isStamped ? "datetime" : index(description, "type");
    literals.set(
      column,
      value === undefined ? "NULL" : columnType(type, column).literal(value, source),
    );
  }
  return literals;
}

function update(row: LuaTable, source: Source, id: Value): void {
  const changes = [...literalsOf(row, source, ["updated_at"])].map((pair) => pair.join("="));
  source.execute(
    `update ${source.table} set ${changes.join(", ")} where id = ${numberLiteral(id)}`,
  );
}

/** Gives a way to ask for the new row's id. */
function insert(row: LuaTable, source: Source): () => Value {
  const isPostgres = source.driver === "postgres";
  // PostgreSQL gives a serial its next value only if the column is left out.
  const literals = [...literalsOf(row, source, ["created_at", "updated_at"])]
    .filter(([, literal]) => !isPostgres || literal !== "NULL");
  const [columns, values] = [0, 1].map((side) => literals.map((pair) => pair[side]).join(", "));
  const sql = `insert into ${source.table} ${
    columns ? `(${columns}) values (${values})` : "default values"
  }`;
  if (!isPostgres) {
    source.execute(sql);
    return () => first(invoke(source.connection, "getlastautoid"));
  }
  const cursor = source.execute(`${sql} returning id`);
  const id = toNumber(first(invoke(cursor, "fetch")));
  invoke(cursor, "close");
  return () => id;
}

export function save(given: Value, forceInsert: Value): Results {
  const row = tableIn(given, "the row to save");
  const source = new Source(row);
  const id = option(row, "id");
  if (id !== undefined && !isTruthy(forceInsert)) update(row, source, id);
  else {
    const newId = insert(row, source);
    setIndex(row, "id", id ?? newId());
  }
  return NONE;
}

export function deleteRow(row: Value): Results {
  const id = option(row, "id");
  if (id === undefined) return NONE;
  const source = new Source(row);
  source.execute(`delete from ${source.table} where id = ${numberLiteral(id)}`);
  setIndex(row, "id", undefined);
  return NONE;
}
