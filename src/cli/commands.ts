/** The commands. Each loads its code only when it runs, which keeps a CGI request's start short. */
import { DEFAULT_MEMORY } from "../gateway/settings.ts";
import { ensureRuntimeFlags } from "./runtime.ts";
import type { CommandLine } from "./settings/flags.ts";
import { type Option, OPTIONS } from "./settings/options.ts";

/** Does the work, and gives the exit status. */
export type Action = (line: CommandLine) => number | Promise<number>;

export interface Command {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  readonly details: string;
  readonly options: readonly Option[];
  /** Whether flags end at the first operand, a script, to which the rest belongs. */
  readonly takesScript?: boolean;
  /** Runs before anything is loaded. */
  readonly prepare?: () => void;
  readonly load: () => Promise<Action>;
}

const SERVER_ONLY = [
  "listen",
  "socket_mode",
  "workers",
  "max_requests",
  "max_websockets",
  "health_path",
  "metrics_path",
];

function only(...names: string[]): Option[] {
  return OPTIONS.filter(({ name }) => names.includes(name));
}

export const COMMANDS: readonly Command[] = [{
  name: "serve",
  usage: "[ROOT]",
  summary: "serve a folder over HTTP",
  details: "Serves ROOT, by default this folder, on 127.0.0.1:8080 or the socket from systemd.",
  options: OPTIONS,
  load: async () => (await import("./commands/servers.ts")).serve,
}, {
  name: "fastcgi",
  usage: "[--root ROOT] [--listen ADDRESS]",
  summary: "answer a web server over FastCGI",
  details: "Without --listen it takes the socket from systemd, or the one on descriptor 0.\n" +
    "Without --root, each request's DOCUMENT_ROOT is its root.",
  options: OPTIONS,
  load: async () => (await import("./commands/servers.ts")).fastcgi,
}, {
  name: "cgi",
  usage: "[SCRIPT]",
  summary: "answer one CGI request",
  details: "This is also what runs when a web server starts moongate with no command.\n" +
    "Without --root, the root is DOCUMENT_ROOT if the script is in it, or else its folder.",
  options: OPTIONS.filter(({ name }) => !SERVER_ONLY.includes(name)),
  takesScript: true,
  prepare: () => ensureRuntimeFlags(DEFAULT_MEMORY),
  load: async () => (await import("./commands/cgi.ts")).cgi,
}, {
  name: "run",
  usage: "SCRIPT [ARG...]",
  summary: "run a Lua program, with every built-in module",
  details: "Flags come before SCRIPT. With - or no SCRIPT, the program is standard input.",
  options: only("root", "config", "data", "kv", "lua_path"),
  takesScript: true,
  prepare: ensureRuntimeFlags,
  load: async () => (await import("./commands/run.ts")).run,
}];
