/** Lua's `os` library. */
import {
  checkInteger64,
  checkOption,
  checkString,
  optInteger,
  optString,
} from "../../arguments.ts";
import { encodeUtf8 } from "../../../system/bytes.ts";
import * as files from "../../../system/files/mod.ts";
import { Exit, runtimeError } from "../../errors.ts";
import { float } from "../../values/numeric.ts";
import { currentState, currentVersion } from "../../state.ts";
import { systemFailure } from "../../system_errors.ts";
import type { LuaTable } from "../../values/table.ts";
import type { Results, Value } from "../../values/values.ts";
import { failure, systemPath } from "../failures.ts";
import { library } from "../library.ts";
import { pathHook } from "../path_hook.ts";
import { exitResults } from "./exit_status.ts";
import { runCommand } from "./shell.ts";
import { date, time } from "./time.ts";

const LOCALE_CATEGORIES = ["all", "collate", "ctype", "monetary", "numeric", "time"];

function remove(name: Value): Results {
  const given = checkString(name, 1);
  try {
    const path = systemPath(given);
    if (!pathHook()?.remove(path)) files.remove(path);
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
    if (!pathHook()?.rename(from, to)) files.rename(from, to);
    return true;
  } catch (error) {
    return systemFailure(error, currentVersion().number >= 503 ? undefined : given);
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
  const givesNumber = currentVersion().number < 503;
  if (command === undefined) return givesNumber ? 1 : true;
  try {
    const status = runCommand(command);
    return givesNumber ? status : exitResults(status);
  } catch (error) {
    return givesNumber ? [-1, failure(error)[1]] : failure(error);
  }
}

function exit(status: Value): Results {
  const isVerdict = typeof status === "boolean" && currentVersion().name !== "5.1";
  throw new Exit(isVerdict ? Number(!status) : (optInteger(status, 1) ?? 0) & 0xff);
}

function clock(): Results {
  const { user, system } = process.cpuUsage();
  return float((user + system) / 1e6);
}

function difftime(later: Value, earlier: Value): Results {
  const end = checkInteger64(later, 1);
  const start = checkInteger64(currentVersion().hasIntegers ? earlier : earlier ?? 0, 2);
  return float(Number(BigInt(end) - BigInt(start)));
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
  difftime,
  execute,
  exit,
  getenv: (name) => currentState().stdio.getenv(checkString(name, 1)),
  remove,
  rename,
  setlocale,
  time,
  tmpname,
});
