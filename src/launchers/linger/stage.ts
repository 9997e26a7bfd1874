/**
 * What the executable's front has told this process, and starting a server through that front.
 * Every cold CGI request loads this file, and no other of its folder.
 */
import { messageOf } from "../../system/errors.ts";
import { installation } from "../../system/installation.ts";
import { OWN_PREFIX } from "../cgi_environment.ts";

/** "cold SLOT" or "none" in a request, "start SLOT" for the front, "serve SOCKET" in a server. */
const STAGE = `${OWN_PREFIX}LINGER`;
const PERL = "/usr/bin/perl";

/** The path of the socket on descriptor 0, if this process is to be a lingering server. */
export function socketToServe(): string | undefined {
  return /^serve (.*)/s.exec(Deno.env.get(STAGE) ?? "")?.[1];
}

/** True if this process was to start a server and has missed the front, so must run no request. */
export function isStrayStart(): boolean {
  return Deno.env.get(STAGE)?.startsWith("start") ?? false;
}

/** Scripts and their commands have no use for the stage. */
export function forgetStage(): void {
  Deno.env.delete(STAGE);
}

function startServer(slot: string): void {
  const folder = installation()?.lingerFolder;
  const executable = Deno.env.get("MOONGATE_EXECUTABLE");
  if (folder === undefined || executable === undefined) {
    throw new Error("it needs the built executable");
  }
  if (Deno.build.os !== "linux") throw new Error("it needs Linux");
  Deno.statSync(PERL);
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  new Deno.Command("/bin/sh", {
    args: [executable, ...Deno.args],
    env: { [STAGE]: `start ${slot}` },
    stdin: "null",
    stdout: "null",
    stderr: "null",
    detached: true,
  }).spawn().unref();
}

/** Starts a server for later requests. It does so once, even if this process restarts itself. */
export function leaveServerBehind(): void {
  // Until the folder of sockets exists, the executable does not run its front.
  const slot = /^cold (\d+)$/.exec(Deno.env.get(STAGE) ?? "cold 0")?.[1];
  Deno.env.set(STAGE, "none");
  try {
    if (slot !== undefined) startServer(slot);
  } catch (error) {
    console.error("moongate: Cannot leave a server behind for --linger: %s", messageOf(error));
  }
}
