/** The commands. Each loads its code only when it runs, which keeps a CGI request's start short. */
import { DEFAULT_MEMORY } from "../gateway/settings/settings.ts";
import {
  ADOPT_FLAGS,
  CHECK_FLAGS,
  COMPARE_FLAGS,
  CONFIG_FLAGS,
  LOCK,
  PROFILE_FLAGS,
  REPLACE,
} from "./own_flags.ts";
import type { LuaFlag } from "./run/lua_flags.ts";
import { ensureRuntimeFlags } from "../system/runtime_flags.ts";
import type { CommandLine } from "./settings/flags.ts";
import { type Option, OPTIONS, REQUEST_OPTIONS } from "./settings/options.ts";
import { SANDBOX_OPTIONS } from "./settings/options/sandbox.ts";

/** Does the work, and gives the exit status. */
type Action = (line: CommandLine, luaFlags: readonly LuaFlag[]) => number | Promise<number>;

export interface Command {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  readonly details: string;
  readonly options: readonly Option[];
  /** Whether flags end at the first operand, a script, to which the rest belongs. */
  readonly takesScript?: boolean;
  /** Whether it also takes the one-letter flags of `lua`. */
  readonly takesLuaFlags?: boolean;
  /** Runs before anything is loaded. */
  readonly prepare?: () => void;
  readonly load: () => Promise<Action>;
}

/** On Linux, Lua runs in workers, which the supervisor starts with the flags. */
function prepareServer(): void {
  if (Deno.build.os !== "linux") ensureRuntimeFlags();
}

function only(...names: string[]): Option[] {
  return OPTIONS.filter(({ name }) => names.includes(name));
}

function isNoLog({ name }: Option): boolean {
  return !name.endsWith("_log");
}

export const COMMANDS: readonly Command[] = [{
  name: "serve",
  usage: "[ROOT]",
  summary: "serve a folder over HTTP",
  details: "Serves ROOT, by default this folder, on 127.0.0.1:8080 or the socket from systemd.",
  options: OPTIONS,
  prepare: prepareServer,
  load: async () => (await import("./commands/servers.ts")).serve,
}, {
  name: "fastcgi",
  usage: "[--root ROOT] [--listen ADDRESS]",
  summary: "answer a web server over FastCGI",
  details: "Without --listen it takes the socket from systemd, or the one on descriptor 0.\n" +
    "Without --root, each request's DOCUMENT_ROOT is its root.",
  options: OPTIONS,
  prepare: prepareServer,
  load: async () => (await import("./commands/servers.ts")).fastcgi,
}, {
  name: "cgi",
  usage: "[SCRIPT]",
  summary: "answer one CGI request",
  details: "This is also what runs when a web server starts moongate with no command.\n" +
    "Without --root, the root is DOCUMENT_ROOT if the script is in it, or else its folder.",
  options: REQUEST_OPTIONS,
  takesScript: true,
  prepare: () => ensureRuntimeFlags(DEFAULT_MEMORY),
  load: async () => (await import("./commands/cgi.ts")).cgi,
}, {
  name: "run",
  usage: "[FLAG...] [SCRIPT [ARG...]]",
  summary: "run a Lua program, with every built-in module",
  details: `The SCRIPT - is standard input. With nothing to run, a terminal gets a prompt.

  -e CODE           run this code
  -l [GLOBAL=]NAME  require this module
  -i                give a prompt afterwards
  -v                print the version of Lua
  -W                turn on the warnings of Lua 5.4`,
  takesLuaFlags: true,
  options: [
    ...only("root", "config", "data", "kv", "lua", "lua_path", "lua_cpath", "c_rocks", "builtin"),
    ...only("debug_locals", "modules"),
    ...SANDBOX_OPTIONS,
  ],
  takesScript: true,
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/run.ts")).run,
}, {
  name: "adopt",
  usage: "ROOT [--from FILE]... [--write]",
  summary: "work out the settings of an old site",
  details: "Prints a moongate.lua for ROOT, and runs none of the site's code.\n" +
    "Exits with 1 if it has closed a path whose protection could not carry over.",
  options: Object.values(ADOPT_FLAGS),
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/adopt.ts")).adopt,
}, {
  name: "check",
  usage: "[ROOT]",
  summary: "find what would stop a site, or expose it",
  details: "Reads every script under ROOT and what it requires, and runs only moongate.lua\n" +
    "and the top level of its TypeScript modules.\n" +
    "Exits with 1 if there are problems. Notes alone exit with 0.",
  options: [
    ...only("root", "config", "lua", "lua_path", "builtin", "kind", "public"),
    ...only("htaccess", "htaccess_access_only", "apache_rules"),
    ...only("lua_cpath", "c_rocks", "data", "runnable"),
    ...Object.values(CHECK_FLAGS),
  ],
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/check.ts")).check,
}, {
  name: "compare",
  usage: "OLD_URL NEW_URL",
  summary: "ask two servers the same things, and show where they differ",
  details: "Follows the links from OLD_URL, or replays --log or --har, with GET and HEAD alone.\n" +
    "Exits with 0 if all is the same, 1 for differences, and 2 if it could not compare.",
  options: Object.values(COMPARE_FLAGS),
  load: async () => (await import("./commands/compare.ts")).compare,
}, {
  name: "profile",
  usage: "ROOT URL",
  summary: "show where the time of one request goes",
  details: "Answers URL, such as /list.lp?page=2, over and over, with no server between.\n" +
    "The requests are real: what the script writes or sends, it does each time.",
  options: [...Object.values(PROFILE_FLAGS), ...REQUEST_OPTIONS.filter(isNoLog)],
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/profile.ts")).profile,
}, {
  name: "shelve",
  usage: "list|get|export|import FILE ...",
  summary: "read, back up and restore a shelf",
  details: `  list FILE             print its keys
  get FILE KEY          print one value
  export FILE [--lock]  write all of it to standard output
  import FILE [DUMP]    add an export's entries, from DUMP or standard input;
                        with --replace, keep nothing else

All are safe on a live site. With --kv, FILE names a shelf by its path in the root.`,
  options: [...only("root", "config", "kv", "timeout"), LOCK, REPLACE],
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/shelve.ts")).shelve,
}, {
  name: "config",
  usage: "nginx|apache|lighttpd|caddy|systemd|htaccess|cgi|editor|luacheck [ROOT]",
  summary: "print a configuration for a web server, systemd or an editor",
  details: "Give the web server's site and the systemd unit the same flags. For shared hosting,\n" +
    "htaccess prints the rules, and cgi the program that they start.\n" +
    "editor prints a .luarc.json, and writes the definitions that it names. luacheck\n" +
    "prints a .luacheckrc.",
  options: [
    ...only("root", "config", "listen", "linger", "trusted_proxy", "forwarded_header"),
    ...Object.values(CONFIG_FLAGS),
    ...SANDBOX_OPTIONS,
  ],
  load: async () => (await import("./commands/config.ts")).config,
}];
