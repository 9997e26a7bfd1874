/** The `moongate` command: from arguments to an exit status. */
import project from "../../package.json" with { type: "json" };
import { readCgiVariables } from "../launchers/cgi_environment.ts";
import { messageOf } from "../system/errors.ts";
import { COMMANDS } from "./commands.ts";
import { UsageError } from "../system/usage_error.ts";
import { helpFor, overview } from "./help.ts";
import { withoutQueryWords } from "./query_arguments.ts";
import { splitLuaFlags } from "./run/lua_flags.ts";
import { parseCommandLine } from "./settings/flags.ts";
import { unknownName } from "../system/text/suggest.ts";

/** What a shell reports for a C program whose reader has gone, as in `moongate ... | head`. */
const ENDED_BY_SIGPIPE = 141;

export async function main(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(Deno.env.has("GATEWAY_INTERFACE") ? underWebServer(args) : args);
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe) return ENDED_BY_SIGPIPE;
    console.error("moongate: %s", messageOf(error));
    return error instanceof UsageError ? 2 : 1;
  }
}

/** A CGI script can still start `moongate run`, which inherits the request's variables. */
function underWebServer(args: readonly string[]): readonly string[] {
  // A visitor's `Proxy` header arrives as this, and Deno's HTTP client would obey it.
  Deno.env.delete("HTTP_PROXY");
  const own = withoutQueryWords(args, readCgiVariables().get("QUERY_STRING") ?? "");
  return own[0] === "worker" || COMMANDS.some(({ name }) => name === own[0])
    ? own
    : ["cgi", ...own];
}

async function dispatch([name, ...rest]: readonly string[]): Promise<number> {
  if (name === "--version" || name === "-V") return print(`moongate ${project.version}`);
  if (name === undefined) {
    console.error(overview());
    return 2;
  }
  if (["--help", "-h", "help"].includes(name)) {
    return rest[0] === undefined ? print(overview()) : await dispatch([rest[0], "--help"]);
  }
  if (name === "worker") return await (await import("./commands/servers.ts")).worker();
  if (name === "supervisor") return await (await import("./commands/servers.ts")).supervisor(rest);

  const command = COMMANDS.find((command) => command.name === name);
  if (command === undefined) {
    throw new UsageError(unknownName("command", name, COMMANDS.map(({ name }) => name)));
  }
  command.prepare?.();
  const { luaFlags, rest: own } = command.takesLuaFlags
    ? splitLuaFlags(rest, command.options)
    : { luaFlags: [], rest };
  const line = parseCommandLine(own, command.options, command.takesScript);
  return line.wantsHelp ? print(helpFor(command)) : await (await command.load())(line, luaFlags);
}

function print(text: string): number {
  console.log(text);
  return 0;
}
