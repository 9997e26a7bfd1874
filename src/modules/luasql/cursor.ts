/** LuaSQL's cursor objects. */
import {
  checkInteger,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  type Results,
  type Value,
} from "../../lua/mod.ts";
import type { Column, Field, Row, Rows, StoredRows } from "../../storage/sql/mod.ts";
import { failure, type ObjectKind } from "./objects.ts";

/** How a driver shows values and their types. */
export interface Reading {
  valueOf(field: Field, column: Column): Value;
  typeOf(column: Column): string | undefined;
}

export class Cursor {
  closed = false;
  private names: LuaTable | undefined = undefined;
  private types: LuaTable | undefined = undefined;

  /** Holding `connection` keeps it from being collected before its cursor. */
  constructor(
    public rows: Rows,
    readonly connection: Value,
    private readonly reading: Reading,
    private readonly onClose: () => void,
  ) {}

  close(): boolean {
    if (this.closed) return false;
    this.closed = true;
    this.rows.close();
    this.onClose();
    return true;
  }

  moveTo(rows: Rows): void {
    this.rows = rows;
    this.names = this.types = undefined;
  }

  columnNames(): LuaTable {
    return this.names ??= listOf(this.rows.columns.map((column) => column.name));
  }

  columnTypes(): LuaTable {
    return this.types ??= listOf(this.rows.columns.map(this.reading.typeOf));
  }

  fetch(into: Value, mode: Value): Results {
    const keys = into instanceof LuaTable ? optString(mode, 3) ?? "n" : "";
    let row: Row | undefined;
    try {
      row = this.rows.next();
    } catch (thrown) {
      this.close();
      return failure(thrown);
    }
    if (row === undefined) return void this.close();
    const { columns } = this.rows;
    const values = row.map((field, i) => this.reading.valueOf(field, columns[i]!));
    if (!(into instanceof LuaTable)) return values;
    if (keys.includes("n")) values.forEach((value, i) => into.set(i + 1, value));
    if (keys.includes("a")) values.forEach((value, i) => into.setField(columns[i]!.name, value));
    return into;
  }
}

export function cursorMethods(kind: ObjectKind<Cursor>): Record<string, LuaFunction> {
  return {
    close: (self) => kind.check(self, 1).close(),
    fetch: (self, into, mode) => kind.open(self).fetch(into, mode),
    getcolnames: (self) => kind.open(self).columnNames(),
    getcoltypes: (self) => kind.open(self).columnTypes(),
  };
}

function storedRows(cursor: Cursor): StoredRows {
  return cursor.rows as StoredRows;
}

/** For the drivers whose results are in memory. */
export function storedCursorMethods(kind: ObjectKind<Cursor>): Record<string, LuaFunction> {
  return { ...cursorMethods(kind), numrows: (self) => storedRows(kind.open(self)).all.length };
}

export function mysqlCursorMethods(kind: ObjectKind<Cursor>): Record<string, LuaFunction> {
  return {
    ...storedCursorMethods(kind),
    seek(self, index) {
      storedRows(kind.open(self)).position = checkInteger(index, 2);
      return NONE;
    },
    hasnextresult: (self) => storedRows(kind.open(self)).following !== undefined,
    nextresult(self) {
      const cursor = kind.open(self);
      const { following } = storedRows(cursor);
      if (following === undefined) return [false, -1];
      cursor.moveTo(following);
      return true;
    },
  };
}
