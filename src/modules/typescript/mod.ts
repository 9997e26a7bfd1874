/**
 * Lua calls TypeScript: the modules that the `modules` setting names. Their code runs in a child
 * process, and values are copied to it and back. Others reach this folder through `entry.ts`.
 * @module
 */
import { encodeUtf8, LuaTable, runtimeError, tableOf, type Value } from "../../lua/mod.ts";
import { folderOf } from "../../system/files/paths.ts";
import type { Site, TypeScriptModule } from "../host.ts";
import { Ended } from "./child.ts";
import { CannotCopy, Trail } from "./copying.ts";
import { fromLua, toLua } from "./lua_values.ts";
import type { Copied } from "./messages.ts";
import { ModuleFolder } from "./module_folder.ts";
import { sourcesOf } from "./sources.ts";

/** By path and not by site, since a lingering server reads the settings anew for each request. */
const folders = new Map<string, ModuleFolder>();

function folderFor({ file }: TypeScriptModule, runner: string): ModuleFolder {
  const path = folderOf(file);
  if (!folders.has(path)) folders.set(path, new ModuleFolder(runner));
  return folders.get(path)!;
}

function valueOf(copied: Copied): Value {
  if ("refusal" in copied) throw new CannotCopy(copied.refusal);
  return toLua(copied.value);
}

/** Runs `action`, and names the module or its export in a failure of ours. */
function naming<T>(name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof Ended) throw runtimeError(`${encodeUtf8(name)}: ${error.message}`);
    if (!(error instanceof CannotCopy)) throw error;
    throw runtimeError(encodeUtf8(`${name}: cannot copy a value: ${error.message}`));
  }
}

function open(module: TypeScriptModule, runner: string): LuaTable {
  const folder = folderFor(module, runner);
  const table = new LuaTable();
  const refused = new Map<Value, () => Value>();
  for (const [name, content] of naming(module.name, () => folder.exportsOf(module.file))) {
    const [key, fullName] = [encodeUtf8(name), `${module.name}.${name}`];
    if (content === "function") {
      table.set(key, (...args) =>
        naming(fullName, () => {
          const copies = args.map((arg, i) => fromLua(arg, new Trail(`argument #${i + 1}`)));
          return valueOf(folder.call(module.file, name, copies));
        }));
      continue;
    }
    try {
      table.set(key, valueOf(content));
    } catch (error) {
      if (!(error instanceof CannotCopy)) throw error;
      // The export may be meant for other TypeScript, so only reading it is an error.
      refused.set(key, () => naming(fullName, () => valueOf(content)));
    }
  }
  if (refused.size === 0) return table;
  return table.setMetatable(tableOf({ __index: (_, key) => refused.get(key)?.() }));
}

function end({ modules = [] }: Site): void {
  for (const { file } of modules) folders.get(folderOf(file))?.end();
}

export default { open, end, sourcesOf };
