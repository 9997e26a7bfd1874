/** The text of `--help`. */
import { type Command, COMMANDS } from "./commands.ts";
import { flagOf, OPTIONS } from "./settings/options.ts";

const PRECEDENCE =
  "A flag such as --lua-path beats MOONGATE_LUA_PATH, which beats lua_path in moongate.lua.";

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

export function overview(): string {
  return `Moongate runs Lua web code (CGILua, Lua Pages, WSAPI, Orbit, mod_lua) on Deno.

Usage: moongate COMMAND [FLAG...]

${columns(COMMANDS.map(({ name, summary }) => [name, summary]))}

"moongate COMMAND --help" lists a command's flags, and "moongate --version" gives the version.`;
}

export function helpFor({ name, usage, details, options }: Command): string {
  const flags = options.map((option) =>
    [
      `${flagOf(option)} ${option.value ?? ""}`,
      option.isList ? `${option.help}; repeatable` : option.help,
    ] as const
  );
  const takesSettings = options.some((option) => OPTIONS.includes(option));
  return `Usage: moongate ${name} ${usage}

${details}

${columns(flags)}${takesSettings ? `\n\n${PRECEDENCE}` : ""}`;
}
