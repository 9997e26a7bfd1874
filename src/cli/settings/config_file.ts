/** Settings from `moongate.lua`, a Lua file that returns a table. */
import { dirname } from "node:path";
import type { Contracts } from "../../gateway/contracts.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import {
  type Builtins,
  call,
  decodeUtf8,
  defaultLuaPath,
  encodeUtf8,
  first,
  loadFile,
  LuaTable,
  processStdio,
  protect,
  resetEngine,
  type Stdio,
  toText,
  typeName,
  Unwind,
  type Value,
} from "../../lua/mod.ts";
import type { Site } from "../../modules/host.ts";
import { standaloneState } from "../../gateway/running/standalone.ts";
import { unknownName } from "../../system/text/suggest.ts";
import { type Option, OPTIONS, type Source } from "./options.ts";

const FILE_OPTIONS = OPTIONS.filter(({ name }) => name !== "config");

/** Under CGI the standard streams are the request and the response. */
const SIDE_STDIO: Stdio = { ...processStdio, read: () => "", write: processStdio.writeError };

export interface ConfigFile extends Source {
  /** They are read last, since their paths depend on the root, which the file itself may set. */
  readSections(root: string): Settings["sections"];
}

export function readConfigFile(path: string, site: Site, contracts: Contracts): ConfigFile {
  const given = new Map<Option, string[]>();
  const table = evaluate(path, site, contracts.modules);
  const known = [...FILE_OPTIONS, ...contracts.sections].map(({ name }) => name);
  for (const [key, value] of table.entries()) {
    const name = decodeUtf8(toText(key) ?? typeName(key));
    if (!known.includes(name)) throw new Error(`${path}: ${unknownName("setting", name, known)}`);
    const option = FILE_OPTIONS.find((option) => option.name === name);
    if (option !== undefined) given.set(option, textsOf(option, value, path));
  }
  const sections = contracts.sections.filter(({ name }) => table.get(name) !== undefined);
  return {
    given,
    base: dirname(path),
    label: ({ name }) => `${name} in ${path}`,
    readSections: (root) =>
      Object.fromEntries(
        sections.map(({ name, read }) => [name, read(table.get(name), path, root)]),
      ),
  };
}

function evaluate(path: string, site: Site, builtins: Builtins): LuaTable {
  const folder = encodeUtf8(dirname(path));
  const state = standaloneState(site, {
    builtins,
    path: `${folder}/?.lua;${folder}/?/init.lua;${defaultLuaPath()}`,
    stdio: SIDE_STDIO,
  });
  try {
    const outcome = state.run(() => protect(() => first(call(loadFile(encodeUtf8(path))))));
    if (!outcome.ok) throw new Error(decodeUtf8(outcome.error.message).split("\n")[0]);
    if (outcome.value instanceof LuaTable) return outcome.value;
    throw new Error(`${path} must return a table, not ${typeName(outcome.value)}`);
  } catch (thrown) {
    if (!(thrown instanceof Unwind)) throw thrown;
    resetEngine();
    throw new Error(`${path} must return a table, but it exited`);
  } finally {
    state.close();
  }
}

/** A list is `{ "a", "b" }`, or `{ key = "value" }` for items of the form `key=value`. */
function textsOf(option: Option, value: Value, path: string): string[] {
  const textOf = (item: Value): string => {
    const text = typeof item === "boolean" && option.value === undefined ? `${item}` : toText(item);
    if (text === undefined) {
      throw new Error(`Invalid ${option.name} in ${path}: it cannot be a ${typeName(item)}`);
    }
    if (encodeUtf8(decodeUtf8(text)) === text) return decodeUtf8(text);
    throw new Error(`Invalid ${option.name} in ${path}: its text is not UTF-8; save it as UTF-8`);
  };
  if (!(option.isList && value instanceof LuaTable)) return [textOf(value)];
  return Array.from(
    value.entries(),
    ([key, item]) =>
      typeof key === "number" && !option.hasNumberKeys
        ? textOf(item)
        : `${textOf(key)}=${textOf(item)}`,
  );
}
