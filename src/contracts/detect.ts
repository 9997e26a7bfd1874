/**
 * A `.lua` file can be a CGILua script, a WSAPI or Orbit application, a mod_lua handler or raw CGI.
 * It runs as a CGILua script until it shows itself to be one of the others.
 */
import type { ContractVisit, Script, ScriptKind } from "../gateway/contract.ts";
import type { BufferedReply } from "../web/replies/reply.ts";
import { mayFlush } from "./cgilua/late_headers.ts";
import { noteMarkOf } from "./shared/sources.ts";
import {
  currentState,
  decodeSource,
  fromBytes,
  type LuaFunction,
  NONE,
  protect,
  readLua,
  requireModule,
  runtimeError,
} from "../lua/mod.ts";
import * as files from "../system/files/mod.ts";
import type { Reply } from "../modules/host.ts";
import { forgetCgiluaInput, serveCgilua } from "./cgilua/cycle.ts";
import { callsCgilua } from "./cgilua/mentions.ts";
import { Handlers } from "./mod_lua/serving/handlers.ts";
import { applicationOf, runAsApp } from "./wsapi/contract.ts";
import { declaredApp } from "./wsapi/scripts.ts";
import { launchOf } from "./wsapi/serve.ts";

/** What a script has turned out to be, unless it has answered the request itself. */
type Finding = { readonly app: LuaFunction } | "handler";

/** The versions of scripts that have shown themselves to be handlers, and need no second trial. */
class KnownHandlers {
  readonly scripts = new WeakSet<Script>();
}

/** Whether nothing has been added to the reply but CGILua's own Content-Type. */
function isUntouched(reply: BufferedReply, earlier: Pick<Reply, "status" | "headers">): boolean {
  return reply.length === 0 && !reply.started && reply.status === earlier.status &&
    reply.headers.every((header) =>
      earlier.headers.includes(header) || header[0].toLowerCase() === "content-type"
    );
}

const chunkNames = new WeakMap<Script, string>();

/** Apache names a handler by its full path, which must be chosen before the trial can tell. */
function chunkNameOf(script: Script): string {
  if (!chunkNames.has(script)) {
    const outcome = protect(() => {
      const text = decodeSource(fromBytes(files.readFile(script.path)), script.name);
      return /\bhandle\b/.test(text) &&
        readLua(text).mentions.some(({ path, use, isLocal }) =>
          path === "handle" && !isLocal && (use === "defined" || use === "assigned")
        );
    });
    // Loading the script reports why it cannot be read.
    chunkNames.set(script, outcome.ok && outcome.value ? script.file : script.name);
  }
  return chunkNames.get(script)!;
}

function runOnTrial(visit: ContractVisit, script: Script): Finding | undefined {
  const { reply, stdout } = visit;
  const earlier = { status: reply.status, headers: [...reply.headers] };
  let finding = undefined as Finding | undefined;
  let refusal: Error | undefined;
  // An application may flush as it loads, and what it has printed must then be dropped.
  stdout.sendTo("body", () => callsCgilua(script.path) && mayFlush(visit, script));
  requireModule("cheia");
  requireModule("apache2");
  serveCgilua({
    // A form that CGILua refuses may suit another contract, which judges the body for itself.
    tolerates(error): boolean {
      refusal = error;
      return !callsCgilua(script.path);
    },
    run() {
      const result = runAsApp(script, chunkNameOf(script));
      if (launchOf() !== undefined || stdout.isCgi) return NONE;
      noteMarkOf(script, reply);
      const app = declaredApp(result, script.file);
      const definesHandle = typeof currentState().globals.get("handle") === "function";
      if (app !== undefined) finding = { app };
      else if (definesHandle && isUntouched(reply, earlier)) finding = "handler";
      else if (refusal !== undefined) throw refusal;
      else if (currentState().globals.get("handle_request") && isUntouched(reply, earlier)) {
        throw runtimeError(
          `${script.name} defines handle_request: uhttpd's handlers are not supported`,
        );
      }
      return NONE;
    },
  });
  if (finding === undefined || visit.failedWith !== undefined) return undefined;
  // A close function may have written the page.
  if (finding === "handler" && !isUntouched(reply, earlier)) return undefined;
  forgetCgiluaInput();
  reply.reset(earlier.headers);
  if (earlier.status !== 200) reply.setStatus(earlier.status);
  stdout.sendTo("log");
  return finding;
}

export const DETECT: ScriptKind = {
  name: "detect",
  programs: /^moongate\b/,
  serve(visit, script, services): void {
    const { scripts } = services;
    const handlers = services.part(KnownHandlers).scripts;
    if (handlers.has(script)) return services.part(Handlers).serve(visit, script);
    if (scripts.serveKept(visit, script)) return;
    const state = scripts.enterNewState(visit, script);
    const finding = state.attempt(() => runOnTrial(visit, script));
    if (finding !== "handler") {
      return scripts.conclude(visit, script, state, finding && applicationOf(finding.app, visit));
    }
    handlers.add(script);
    services.part(Handlers).serve(visit, script, state);
  },
};
