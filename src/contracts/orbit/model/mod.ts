/** `orbit.model`: a mapper makes a model for each table, and a model finds and makes rows. */
import {
  call,
  checkString,
  first,
  index,
  listOf,
  type LuaFunction,
  LuaTable,
  optNumber,
  optString,
  optTable,
  protect,
  runtimeError,
  setIndex,
  stateLocal,
  tableOf,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import {
  invoke,
  itemsOf,
  tableIn,
  textField,
  textOf,
  truthy,
} from "../../../modules/shared/objects.ts";
import { DRIVERS, numberLiteral, typeNameOf } from "./columns.ts";
import { conditionFromName, conditionFromSql, expandPlaceholders } from "./conditions.ts";
import { Query } from "./finders.ts";
import { deleteRow, save } from "./rows.ts";
import { Source } from "./source.ts";

const RECYCLE_SECONDS = 20_000;

/** The condition may be left out. */
function findBySql(model: Value, given: Value, args: Value, limit: number): LuaTable[] {
  const options = given instanceof LuaTable ? given : optTable(args, 3);
  const sql = given instanceof LuaTable ? "" : optString(truthy(given), 2) ?? "";
  const query = new Query(model, options);
  return query.rows(conditionFromSql(sql, options, query.literal), limit);
}

function findByName(model: Value, name: string, args: Value, limit: number): LuaTable[] {
  const options = optTable(args, 2) ?? new LuaTable();
  const query = new Query(model, options);
  return query.rows(conditionFromName(name, options, query.literal), limit);
}

/** `orbit.model.dao_methods`: what every model and row can do. */
const modelMethods = stateLocal(() =>
  tableOf({
    find: (model, id) => new Query(model, undefined).rows(`id=${numberLiteral(id)}`, 1)[0],
    find_first: (model, condition, args) => findBySql(model, condition, args, 1)[0],
    find_all: (model, condition, args) => listOf(findBySql(model, condition, args, Infinity)),
    new: (model, row) =>
      (optTable(row, 2) ?? new LuaTable()).setMetatable(tableOf({ __index: model })),
    save,
    delete: deleteRow,
  })
);

const indexModel: LuaFunction = (_model, key) => {
  const method = modelMethods().get(key);
  const finder = typeof key === "string" && /^find_(all_)?by_(.+)$/s.exec(key);
  if (method !== undefined || !finder) return method;
  const [, findsAll, name = ""] = finder;
  return findsAll
    ? (model, args) => listOf(findByName(model, name, args, Infinity))
    : (model, args) => findByName(model, name, args, 1)[0];
};

function describeColumns(source: Source, meta: LuaTable): void {
  const cursor = source.execute(`select * from ${source.table} limit 0`);
  const names = tableIn(first(invoke(cursor, "getcolnames")), "the result of getcolnames");
  const types = first(invoke(cursor, "getcoltypes"));
  invoke(cursor, "close");
  for (const [position, name] of itemsOf(names).entries()) {
    const declared = toText(index(types, position + 1)) ?? "";
    const column = tableOf({ name, type: typeNameOf(declared, source.driver) });
    meta.push(column);
    meta.set(name, column);
  }
}

function newModel(mapper: Value, name: Value, given: Value): LuaTable {
  const driver = textField(mapper, "driver");
  if (!DRIVERS.includes(driver)) {
    throw runtimeError(`orbit.model has no driver '${driver}': use ${DRIVERS.join(", ")}`);
  }
  const model = optTable(given, 3) ?? new LuaTable();
  const meta = new LuaTable();
  const table_name = textField(mapper, "table_prefix") + checkString(name, 2);
  for (const [field, value] of Object.entries({ model: mapper, name, table_name, meta, driver })) {
    setIndex(model, field, value);
  }
  describeColumns(new Source(model), meta);
  return model.setMetatable(tableOf({ __index: indexModel }));
}

/** `orbit.model.model_methods`: what every mapper can do. */
const mapperMethods = stateLocal(() => tableOf({ new: newModel }));

function newMapper(prefix: Value, conn: Value, driver: Value, logging: Value): LuaTable {
  return tableOf({
    table_prefix: truthy(prefix) ?? "",
    conn,
    driver: truthy(driver) ?? "sqlite3",
    logging,
    models: new LuaTable(),
  }).setMetatable(tableOf({ __index: mapperMethods() }));
}

/** A stand-in for a connection, which `connect` makes anew once it is `seconds` old. */
function recycle(connect: Value, seconds: Value): LuaTable {
  const lifetime = (optNumber(seconds, 2) ?? RECYCLE_SECONDS) * 1000;
  let connection = first(call(connect));
  let openedAt = Date.now();
  const current = (): Value => {
    if (Date.now() - openedAt > lifetime) {
      // Closing may fail, since a connection is replaced when the server has dropped it.
      protect(() => invoke(connection, "close"));
      connection = first(call(connect));
      openedAt = Date.now();
    }
    return connection;
  };
  return new LuaTable().setMetatable(tableOf({
    __index: (_proxy, method) => (_self, ...args) =>
      invoke(current(), textOf(method, "the name of a method"), ...args),
  }));
}

const matchCondition: LuaFunction = (_parser, condition, _start, expand) =>
  expandPlaceholders(
    checkString(condition, 2),
    (column, operator) => textOf(first(call(expand, column, operator)), "a comparison"),
  );

export function openModel(): LuaTable {
  return tableOf({
    new: newMapper,
    recycle,
    model_methods: mapperMethods(),
    dao_methods: modelMethods(),
    condition_parser: tableOf({ match: matchCondition }),
  });
}
