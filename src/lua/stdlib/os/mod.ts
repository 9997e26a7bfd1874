/** Lua's `os` library. */
import { checkInteger, checkOption, checkString, optInteger, optString } from "../../arguments.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import * as files from "../../../system/files/mod.ts";
import { Exit, runtimeError } from "../../errors.ts";
import { currentState } from "../../state.ts";
import { systemFailure } from "../../system_errors.ts";
import type { LuaTable } from "../../table.ts";
import type { Results, Value } from "../../values.ts";
import { failure, systemPath } from "../failures.ts";
import { library } from "../library.ts";
import { pathHook } from "../path_hook.ts";
import { runCommand } from "./shell.ts";
import { date, time } from "./time.ts";

const LOCALE_CATEGORIES = ["all", "collate", "ctype", "monetary", "numeric", "time"];

function remove(name: Value): Results {
  const given = checkString(name, 1);
  try {
    const path = systemPath(given);
    if (!pathHook?.remove(path)) files.remove(path);
    return true;
  } catch (error) {
    return systemFailure(error, given);
  }
}

function rename(oldName: Value, newName: Value): Results {
  const given = checkString(oldName, 1);
  const wanted = checkString(newName, 2);
  try {
    const [from, to] = [systemPath(given), systemPath(wanted)];
    if (!pathHook?.rename(from, to)) files.rename(from, to);
    return true;
  } catch (error) {
    return systemFailure(error, given);
  }
}

function tmpname(): Results {
  try {
    return encodeUtf8(Deno.makeTempFileSync({ prefix: "lua_" }));
  } catch (error) {
    throw runtimeError(`unable to generate a unique filename (${failure(error)[1]})`);
  }
}

function execute(program: Value): Results {
  const command = optString(program, 1);
  if (command === undefined) return 1;
  try {
    return runCommand(command);
  } catch (error) {
    return [-1, failure(error)[1]];
  }
}

function exit(status: Value): Results {
  throw new Exit(
    typeof status === "boolean" ? Number(!status) : (optInteger(status, 1) ?? 0) & 0xff,
  );
}

function clock(): Results {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** There is only C's default locale. */
function setlocale(locale: Value, category: Value): Results {
  const name = optString(locale, 1) ?? "C";
  checkOption(category ?? "all", 2, LOCALE_CATEGORIES);
  return ["", "C", "POSIX"].includes(name) ? "C" : undefined;
}

export const openOs: () => LuaTable = library({
  clock,
  date,
  difftime: (later, earlier) => checkInteger(later, 1) - (optInteger(earlier, 2) ?? 0),
  execute,
  exit,
  getenv: (name) => currentState().stdio.getenv(checkString(name, 1)),
  remove,
  rename,
  setlocale,
  time,
  tmpname,
});
