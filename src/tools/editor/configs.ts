/** What `moongate config` prints for the Lua language server and for luacheck. */
import { isAbsolute, relative } from "node:path";
import type { Settings } from "../../gateway/settings/settings.ts";
import { createState, LuaTable, type LuaVersionName } from "../../lua/mod.ts";
import { messageOf } from "../../system/errors.ts";
import { isWithin } from "../../system/files/paths.ts";
import { declarationsIn, globalsOf } from "./declarations.ts";
import { definitionFiles } from "./definitions.ts";

/** Of the versions that the language server knows, only 5.3 has all the mixed dialect's syntax. */
const SERVER_VERSIONS = { "mixed": "5.3", "5.1": "5.1", "5.3": "5.3", "5.4": "5.4" };

/** What it would otherwise hold against code for 5.1: old functions, and escapes such as `\.`. */
const MIXED_ALLOWS = ["deprecated", "err-esc"];

/** With `c`, a standard also has the functions that its version kept for older programs. */
const LUACHECK_STANDARDS = { "mixed": "lua51c", "5.1": "lua51c", "5.3": "lua53c", "5.4": "lua54c" };

/** The globals of a version of Lua and the fields of its libraries, as in `table.pack`. */
function standardNames(version: LuaVersionName): Set<string> {
  const state = createState({ version });
  const names = state.run(() =>
    [...state.globals.entries()].flatMap(([name, value]) => {
      const fields = value instanceof LuaTable && name !== "_G" ? [...value.entries()] : [];
      return [String(name), ...fields.map(([field]) => `${name}.${field}`)];
    })
  );
  state.close();
  return new Set(names);
}

/** What the mixed dialect adds to Lua 5.1. A whole library stands for its fields. */
function mixedAdditions(): string[] {
  const added = standardNames("mixed").difference(standardNames("5.1"));
  return [...added].filter((name) => !(name.includes(".") && added.has(name.split(".")[0]!)))
    .sort();
}

/** Writes the definition files, and gives their folder. Every version of Moongate uses the same. */
function installDefinitions(): string {
  const { HOME, XDG_DATA_HOME = "" } = Deno.env.toObject();
  const data = isAbsolute(XDG_DATA_HOME) ? XDG_DATA_HOME : HOME && `${HOME}/.local/share`;
  if (!data) throw new Error("Cannot choose a folder for the definitions: set XDG_DATA_HOME");
  const folder = `${data}/moongate/definitions`;
  try {
    Deno.mkdirSync(folder, { recursive: true });
    for (const [name, text] of Object.entries(definitionFiles())) {
      Deno.writeTextFileSync(`${folder}/${name}`, text);
    }
  } catch (error) {
    throw new Error(`Cannot write the definitions, so set XDG_DATA_HOME: ${messageOf(error)}`);
  }
  console.error("Wrote the definitions to %s", folder);
  // With a tilde, the same settings suit everybody who works on the site.
  return HOME && isWithin(folder, HOME) ? `~/${relative(HOME, folder)}` : folder;
}

/** The text of `.luarc.json`. */
export function editorConfig({ lua, root, luaPath }: Settings): string {
  const ownPaths = luaPath.split(";").filter(Boolean)
    .map((template) => isWithin(template, root) ? relative(root, template) : template);
  const settings = {
    "runtime.version": `Lua ${SERVER_VERSIONS[lua]}`,
    "runtime.path": ["?.lua", "?/init.lua", ...ownPaths],
    "files.associations": { "*.ws": "lua" },
    "workspace.library": [installDefinitions()],
    // A form's field is a string or a list, and scripts rightly pass it where a string is wanted.
    "type.weakUnionCheck": true,
    ...lua === "mixed" && {
      "diagnostics.globals": mixedAdditions().filter((name) => !name.includes(".")),
      "diagnostics.disable": MIXED_ALLOWS,
    },
  };
  return JSON.stringify(settings, null, 2);
}

function luaList(names: readonly string[]): string {
  return `{\n${names.map((name) => `  "${name}",\n`).join("")}}`;
}

/** The text of `.luacheckrc`. Scripts assign to fields of these globals, so none is read-only. */
export function luacheckConfig({ lua }: Settings): string {
  const globals = globalsOf(Object.values(definitionFiles()).flatMap(declarationsIn));
  return [
    `std = "${LUACHECK_STANDARDS[lua]}"`,
    `globals = ${luaList(globals.sort())}`,
    ...lua === "mixed" ? [`read_globals = ${luaList(mixedAdditions())}`] : [],
  ].join("\n");
}
