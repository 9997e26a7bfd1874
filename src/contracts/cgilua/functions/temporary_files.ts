/** Temporary files, for scripts and for uploads. */
import {
  call,
  checkString,
  currentState,
  first,
  index,
  isTruthy,
  type LuaFunction,
  optString,
  processStdio,
  protect,
  type Results,
  runtimeError,
  systemFailure,
  toList,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { removeIfPresent } from "../../../storage/files.ts";
import { piecesOf } from "../../../web/bodies/body.ts";
import type { RequestBody } from "../../../web/exchange.ts";
import { currentHost } from "../../../modules/host.ts";
import { cgiluaTable } from "../api.ts";
import * as fileSystem from "../../../system/files/mod.ts";
import { decodePath } from "../../../system/bytes.ts";

let systemFolder: string | undefined;

export function temporaryFolder(): string {
  return systemFolder ??= ["TMP", "TEMP", "TMPDIR"].map(processStdio.getenv).find(Boolean) ??
    "/tmp";
}

function callIo(name: string, ...args: Value[]): Results {
  return call(index(currentState().loaded.get("io"), name), ...args);
}

function callMethod(file: Value, name: string, ...args: Value[]): Results {
  return call(index(file, name), file, ...args);
}

function checked(results: Results): Value {
  const [value, message] = toList(results);
  if (!isTruthy(value)) throw runtimeError(`cannot store an upload: ${tostring(message)}`);
  return value;
}

/** An open Lua file without a name, which holds `content` and is closed when the request ends. */
export function spoolToFile(content: RequestBody): Value {
  const file = checked(callIo("tmpfile"));
  closeAtRequestEnd(file);
  for (const piece of piecesOf(content)) checked(callMethod(file, "write", piece));
  checked(callMethod(file, "seek", "set"));
  return file;
}

function closeAtRequestEnd(file: Value): void {
  // The script may have closed it already.
  currentHost().onRequestEnd(() => void protect(() => callMethod(file, "close")));
}

/** As `io.open`, for a private file that is closed and removed when the request ends. */
export function openTemporaryFile(path: string): Results {
  try {
    fileSystem.writeFile(decodePath(path), new Uint8Array(), 0o600);
    const absolutePath = fileSystem.realPath(decodePath(path));
    currentHost().onRequestEnd(() => removeIfPresent(absolutePath));
  } catch (error) {
    return systemFailure(error, path).slice(0, 2);
  }
  const opened = callIo("open", path, "w+b");
  closeAtRequestEnd(first(opened));
  return opened;
}

function tmpfile(folder: Value, makeName: Value): Results {
  const cgilua = cgiluaTable();
  const name = checkString(first(call(makeName ?? index(cgilua, "tmpname"))), 2);
  const path = `${optString(folder, 1) ?? tostring(index(cgilua, "tmp_path"))}/${name}`;
  return openTemporaryFile(path);
}

export const TEMPORARY_FILE_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  tmpfile,
  tmpname: () => `lua_${crypto.randomUUID().replaceAll("-", "")}`,
};
