/** `wsapi.util`: URL coding, option parsing, and environments for tests. */
import {
  checkString,
  checkTable,
  fill,
  index,
  isTruthy,
  loadFile,
  type LuaFunction,
  LuaTable,
  NONE,
  optInteger,
  optString,
  optTable,
  protect,
  type Results,
  tableOf,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import { escapeHtml } from "../../../web/html.ts";
import { itemsOf, readerOf, textOf } from "../../../modules/shared/objects.ts";
import { keplerDecode, keplerEncode } from "../../shared/url_coding.ts";

const ANGLE_BRACKETS = /[<>]/g;

/** An input over `contents`, which `more` can extend. */
export function memoryInput(
  contents: string,
  more?: (count: number | undefined) => string | undefined,
): LuaTable {
  let position = 0;
  return tableOf({
    read(_self, size) {
      const count = optInteger(size, 2);
      const missing = count === undefined ? undefined : position + count - contents.length;
      if (missing === undefined || missing > 0) contents += more?.(missing) ?? "";
      const piece = contents.slice(position, position + Math.max(count ?? Infinity, 0));
      position += piece.length;
      return piece || undefined;
    },
    rewind() {
      position = 0;
      return NONE;
    },
  });
}

function makeRewindable(environment: Value): LuaTable {
  const read = readerOf(index(environment, "input"));
  const length = toNumber(index(environment, "CONTENT_LENGTH")) ?? 0;
  return tableOf({ input: memoryInput("", (count) => read(count ?? length)) })
    .setMetatable(tableOf({ __index: environment, __newindex: environment }));
}

function testEnvironment(method: string, query: Value, body: string, type: Value): LuaTable {
  const messages = new LuaTable();
  const write: LuaFunction = (_self, message) => void messages.push(message);
  return tableOf({
    REQUEST_METHOD: method,
    QUERY_STRING: query ?? "",
    CONTENT_LENGTH: body.length,
    CONTENT_TYPE: type ?? "x-www-form-urlencoded",
    PATH_INFO: "/",
    SCRIPT_NAME: "",
    input: fill(memoryInput(body), { post_data: body }),
    error: tableOf({ messages, write }),
  });
}

function getopt(list: Value, letters: Value): Results {
  const words = itemsOf(checkTable(list, 1)).map((word) => textOf(word, "an argument"));
  const takingValues = optString(letters, 2) ?? "";
  const options = new LuaTable();
  const operands = new LuaTable();
  for (let word; (word = words.shift()) !== undefined;) {
    const long = /^--([^=]*)(?:=(.*))?$/s.exec(word);
    if (long !== null) options.set(long[1], long[2] ?? true);
    else if (!word.startsWith("-")) operands.push(word);
    else {
      for (let at = 1; at < word.length; at++) {
        const takesValue = takingValues.includes(word[at]!);
        options.set(word[at], takesValue ? word.slice(at + 1) || words.shift() : true);
        if (takesValue) break;
      }
    }
  }
  return [options, operands];
}

export const UTILITIES: Readonly<Record<string, LuaFunction>> = {
  url_decode: (text) => isTruthy(text) ? keplerDecode(checkString(text, 1)) : undefined,
  url_encode: (text) => isTruthy(text) ? keplerEncode(checkString(text, 1)) : undefined,
  sanitize: (text) => escapeHtml(checkString(text, 1), ANGLE_BRACKETS),
  not_empty: (text) => isTruthy(text) && text !== "" ? text : undefined,
  getopt,
  make_rewindable: makeRewindable,
  make_env_get: (query) => testEnvironment("GET", query, "", undefined),
  make_env_post: (body, type, query) =>
    testEnvironment("POST", query, optString(body, 1) ?? "", type),
  loadfile(name, environment) {
    const [file, globals] = [checkString(name, 1), optTable(environment, 2)];
    const outcome = protect(() => loadFile(file, globals));
    return outcome.ok ? outcome.value : [undefined, outcome.error.value];
  },
};
