/** `logging.sql`: a row for each message, through any LuaSQL connection. */
import {
  call,
  formatDate,
  index,
  isTruthy,
  protect,
  toList,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { callMethod, optionalText } from "../../shared/objects.ts";
import type { Appender } from "./appender.ts";

/** By the connection's own rules: MySQL also reads backslashes. */
function literal(connection: Value, text: string): string {
  if (index(connection, "escape") === undefined) return `'${text.replaceAll("'", "''")}'`;
  return `'${tostring(callMethod(connection, "escape", text)[0])}'`;
}

export const SQL: Appender = {
  open(options) {
    const factory = index(options, "connectionfactory");
    if (typeof factory !== "function") {
      return [undefined, "No specified connection factory function"];
    }
    const table = optionalText(options, "tablename") ?? "LogTable";
    const columns = [
      optionalText(options, "logdatefield") ?? "LogDate",
      optionalText(options, "loglevelfield") ?? "LogLevel",
      optionalText(options, "logmessagefield") ?? "LogMessage",
    ].join(", ");
    const keepsAlive = isTruthy(index(options, "keepalive"));
    let kept = keepsAlive ? toList(call(factory))[0] : undefined;

    return (level, message) => {
      // NUL would end the statement.
      const row = [formatDate("%Y-%m-%d %H:%M:%S"), level, message.replaceAll("\0", "\\0")];
      const insert = (connection: Value): readonly Value[] => {
        const values = row.map((text) => literal(connection, text)).join(", ");
        const sql = `INSERT INTO ${table} (${columns}) VALUES (${values})`;
        const [count, reason] = callMethod(connection, "execute", sql);
        return isTruthy(count) ? [true] : [undefined, reason];
      };
      if (isTruthy(kept)) {
        const outcome = protect(() => insert(kept));
        if (outcome.ok && outcome.value[0]) return true;
      }
      // A kept connection that failed may have been closed or dropped, so a new one gets a try.
      const [connection, reason] = toList(call(factory));
      if (!isTruthy(connection)) return [undefined, reason];
      const results = insert(connection);
      if (keepsAlive) kept = connection;
      else callMethod(connection, "close");
      return results;
    };
  },
};
