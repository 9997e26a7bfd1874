/** Reading rows: builds the SELECT, and converts what comes back. */
import {
  call,
  first,
  index,
  LuaTable,
  runtimeError,
  tableOf,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import {
  invoke,
  itemsOf,
  option,
  tableIn,
  textField,
  textOf,
} from "../../../modules/shared/objects.ts";
import { type ColumnType, numberLiteral } from "./columns.ts";
import type { Literal } from "./conditions.ts";
import { Source } from "./source.ts";

/** All three databases take this, and two of them want a LIMIT before an OFFSET. */
const NO_LIMIT = "9223372036854775807";

function namesIn(options: Value, name: string): string[] | undefined {
  const list = option(options, name);
  if (list === undefined) return undefined;
  return itemsOf(tableIn(list, `the option '${name}'`)).map((item) => textOf(item, "a name"));
}

/** The option `inject`: columns of another model's row, joined on NAME_id, as NAME_column. */
class Injection {
  readonly source: Source;
  readonly name: string;
  /** From the name in the result to the name in the other table. */
  readonly columns: ReadonlyMap<string, string>;

  constructor(settings: Value) {
    const model = tableIn(index(settings, "model"), "the model to inject");
    this.source = new Source(model);
    this.name = textField(model, "name");
    this.columns = new Map(
      namesIn(settings, "fields")?.map((column) => [`${this.name}_${column}`, column]),
    );
  }
}

export class Query {
  private readonly source: Source;
  private readonly injection: Injection | undefined;

  constructor(private readonly model: Value, private readonly options: Value) {
    this.source = new Source(model);
    const inject = option(options, "inject");
    this.injection = inject === undefined ? undefined : new Injection(inject);
  }

  readonly literal: Literal = (name, value) => {
    const [column, table] = name.split(".").reverse() as [string, string?];
    const joined = this.injection?.source;
    const type = joined && table === joined.table ? joined.typeOf(column) : this.typeOf(column);
    if (type === undefined) throw runtimeError(`'${this.source.table}' has no column '${name}'`);
    return type.literal(value, this.source);
  };

  /** At most `limit` rows, each of which inherits from the model. */
  rows(condition: string, limit: number): LuaTable[] {
    const cursor = this.source.execute(this.select(condition));
    const fetch = index(cursor, "fetch");
    const rows: LuaTable[] = [];
    while (rows.length < limit) {
      const row = first(call(fetch, cursor, new LuaTable(), "a"));
      if (!(row instanceof LuaTable)) break;
      rows.push(row);
    }
    invoke(cursor, "close");
    this.convert(rows);
    return rows;
  }

  private typeOf(column: string): ColumnType | undefined {
    const original = this.injection?.columns.get(column);
    return this.source.typeOf(column) ??
      (original === undefined ? undefined : this.injection?.source.typeOf(original));
  }

  private convert(rows: readonly LuaTable[]): void {
    const inheritance = tableOf({ __index: this.model });
    const types = new Map<string, ColumnType | undefined>();
    for (const row of rows) {
      for (let cursor = row.advance(0); cursor !== 0; cursor = row.advance(cursor)) {
        const column = String(row.keyAt(cursor));
        if (!types.has(column)) types.set(column, this.typeOf(column));
        const type = types.get(column);
        if (type !== undefined) row.set(column, type.read(row.valueAt(cursor), this.source));
      }
      row.metatable = inheritance;
    }
  }

  private select(given: string): string {
    const { source: { table, meta }, options, injection } = this;
    let columns = namesIn(options, "fields");
    let condition = given;
    const tables = [table, ...namesIn(options, "from") ?? []];
    if (injection !== undefined) {
      const joined = injection.source.table;
      columns = [
        ...(columns ?? itemsOf(tableIn(meta, "meta")).map((column) => textField(column, "name")))
          .map((column) => `${table}.${column} as ${column}`),
        ...[...injection.columns].map(([alias, column]) => `${joined}.${column} as ${alias}`),
      ];
      if (!tables.includes(joined)) tables.push(joined);
      condition = `${given && `(${given}) and `}${injection.name}_id = ${joined}.id`;
    }
    const order = textField(options, "order");
    const count = toNumber(option(options, "count"));
    const offset = toNumber(option(options, "offset"));
    const limit = count === undefined ? offset !== undefined && NO_LIMIT : numberLiteral(count);
    return [
      option(options, "distinct") === undefined ? "select" : "select distinct",
      `${columns?.join(", ") ?? "*"} from ${tables.join(", ")}`,
      condition && `where ${condition}`,
      order && `order by ${order}`,
      limit && `limit ${limit}`,
      offset !== undefined && `offset ${numberLiteral(offset)}`,
    ].filter(Boolean).join(" ");
  }
}
