/** The drivers that give Lua's own types: ODBC, and those that stand on it or on the others. */
import {
  checkString,
  currentVersion,
  listOf,
  optString,
  type Results,
  type Value,
} from "../../lua/mod.ts";
import type { Column, Kind, Target } from "../../storage/sql/mod.ts";
import { type Connection, type DriverTraits, execute } from "./connection.ts";
import { cursorMethods, type Reading, storedCursorMethods } from "./cursor.ts";
import type { Driver } from "./environment.ts";
import { failure, ObjectKind } from "./objects.ts";
import { adoTarget, jdbcTarget } from "./sources.ts";
import { typedValue } from "./values.ts";

function luaTypeOf(kind: Kind = "text"): string {
  if (kind === "integer" && currentVersion().hasIntegers) return kind;
  if (kind === "binary" || kind === "boolean") return kind;
  return kind === "text" ? "string" : "number";
}

const ADO_TYPES: Readonly<Record<Kind, string>> = {
  integer: "adInteger",
  float: "adDouble",
  decimal: "adNumeric",
  boolean: "adBoolean",
  binary: "adLongVarBinary",
  text: "adVarWChar",
};

function typedDriver(
  product: string,
  target: (source: string, user?: string, password?: string) => Target,
  typeOf: Reading["typeOf"],
  methods = cursorMethods,
): Driver {
  return {
    product,
    cursors: new ObjectKind(product, "cursor", methods),
    reading: { valueOf: typedValue, typeOf },
    connectFailure: "",
    executeFailure: "",
    transactionFailure: undefined,
    target: (source, user, password) =>
      target(checkString(source, 2), optString(user, 3), optString(password, 4)),
  };
}

function odbcTarget(database: string, user?: string, password?: string): Target {
  return { driver: "odbc", database, user, password };
}

interface Prepared {
  closed: boolean;
  /** The connection as Lua sees it, and what is behind that. */
  readonly owner: Value;
  readonly connection: Connection;
  readonly sql: string;
  readonly kinds: readonly (Kind | undefined)[];
}

function statementKind(traits: () => DriverTraits): ObjectKind<Prepared> {
  return new ObjectKind<Prepared>("ODBC", "statement", (kind) => ({
    close(self) {
      const statement = kind.check(self, 1);
      return !statement.closed && (statement.closed = true);
    },
    execute(self, ...values) {
      const { owner, connection, sql } = kind.open(self);
      return execute(owner, connection, traits(), sql, values);
    },
    getparamtypes: (self) => listOf(kind.open(self).kinds.map(luaTypeOf)),
  }));
}

const STATEMENTS = statementKind(() => ODBC);

export const ODBC: Driver = {
  ...typedDriver("ODBC", odbcTarget, ({ kind }) => luaTypeOf(kind)),
  extensions: (kind) => ({
    prepare(owner, text): Results {
      const connection = kind.open(owner);
      const sql = checkString(text, 2);
      try {
        const kinds = connection.database.describe(sql).parameters.map(({ kind }) => kind);
        return STATEMENTS.create({ closed: false, owner, connection, sql, kinds });
      } catch (thrown) {
        return failure(thrown);
      }
    },
  }),
};

export const OCI8: Driver = typedDriver(
  "Oracle",
  odbcTarget,
  ({ kind }) => ["integer", "float", "decimal"].includes(kind!) ? "number" : "string",
  storedCursorMethods,
);

export const ADO: Driver = typedDriver("ADO", adoTarget, ({ kind = "text" }) => ADO_TYPES[kind]);

export const JDBC: Driver = typedDriver(
  "JDBC",
  jdbcTarget,
  ({ sqlType, type }: Column) => sqlType ?? type,
);
