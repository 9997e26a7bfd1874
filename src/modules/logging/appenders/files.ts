/** `logging.file` and `logging.rolling_file` */
import {
  call,
  decodeUtf8,
  describeSystemError,
  first,
  index,
  type LuaTable,
  runtimeError,
  stringFormat,
  toNumber,
  tostring,
} from "../../../lua/mod.ts";
import { date } from "../patterns.ts";
import { type Append, type Appender, layoutOf } from "./appender.ts";
import { appendToLog, type Rolling } from "./log_files.ts";

function filenameOf(options: LuaTable): string {
  const name = index(options, "filename");
  return typeof name === "string" ? name : "lualogging.log";
}

function appendTo(options: LuaTable, currentName: () => string, rolling?: Rolling): Append {
  const layout = layoutOf(options);
  // The log stays where it is when the script changes folder.
  const folder = Deno.cwd();
  return (level, message) => {
    const name = currentName();
    const text = layout(level, message);
    try {
      appendToLog((name.startsWith("/") ? "" : `${folder}/`) + decodeUtf8(name), text, rolling);
      return true;
    } catch (error) {
      const [cause] = describeSystemError(error);
      return [undefined, `file \`${name}' could not be opened for writing: ${cause}`];
    }
  };
}

export const FILE: Appender = {
  positional: ["filename", "datePattern", "logPattern"],
  open(options) {
    const name = filenameOf(options);
    const datePattern = index(options, "datePattern");
    const dated = (): string => tostring(first(call(stringFormat, name, date(datePattern))));
    return appendTo(options, name.includes("%") ? dated : () => name);
  },
};

export const ROLLING_FILE: Appender = {
  positional: ["filename", "maxFileSize", "maxBackupIndex", "logPattern"],
  open(options) {
    const name = filenameOf(options);
    const maxBytes = toNumber(index(options, "maxFileSize")) ?? 0;
    if (!(maxBytes > 0)) throw runtimeError("'maxFileSize' must be a number of bytes above 0");
    const backups = toNumber(index(options, "maxBackupIndex") ?? 1);
    if (backups === undefined) throw runtimeError("'maxBackupIndex' must be a number");
    return appendTo(options, () => name, { maxBytes, backups });
  },
};
