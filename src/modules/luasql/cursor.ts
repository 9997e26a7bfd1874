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
import type { Row, Rows, StoredRows } from "../../storage/sql/mod.ts";
import { failure, type ObjectKind } from "./objects.ts";

export class Cursor {
  closed = false;
  private names: LuaTable | undefined = undefined;
  private types: LuaTable | undefined = undefined;

  /** Holding `connection` keeps it from being collected before its cursor. */
  constructor(
    public rows: Rows,
    readonly connection: Value,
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
    return this.types ??= listOf(this.rows.columns.map((column) => column.type));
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
    if (row === undefined) this.close();
    if (row === undefined || !(into instanceof LuaTable)) return row;
    if (keys.includes("n")) row.forEach((field, i) => into.set(i + 1, field));
    if (keys.includes("a")) {
      const { columns } = this.rows;
      for (let i = 0; i < row.length; i++) into.setField(columns[i]!.name, row[i]);
    }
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
