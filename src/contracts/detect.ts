/**
 * A `.lua` file can be a CGILua script, a WSAPI or Orbit application, a mod_lua handler or raw CGI.
 * It runs as a CGILua script until it shows itself to be one of the others.
 */
import type { ScriptKind } from "../gateway/contract.ts";
import type { BufferedReply } from "../web/replies/reply.ts";
import type { Script } from "../gateway/routing/targets.ts";
import { noteMarkOf } from "../gateway/running/marked_sources.ts";
import type { ActiveVisit } from "../gateway/visit.ts";
import { currentState, type LuaFunction, NONE, requireModule } from "../lua/mod.ts";
import type { Reply } from "../modules/host.ts";
import { forgetCgiluaInput, serveCgilua } from "./cgilua/cycle.ts";
import { callsCgilua } from "./cgilua/mentions.ts";
import { Handlers } from "./mod_lua/serving/handlers.ts";
import { answerBy, runAsApp } from "./wsapi/contract.ts";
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

function runOnTrial(visit: ActiveVisit, script: Script): Finding | undefined {
  const { reply, streams } = visit;
  const earlier = { status: reply.status, headers: [...reply.headers] };
  let finding = undefined as Finding | undefined;
  let refusal: Error | undefined;
  streams.output = "body";
  requireModule("cheia");
  requireModule("apache2");
  serveCgilua({
    // A form that CGILua refuses may suit another contract, which judges the body for itself.
    tolerates(error): boolean {
      refusal = error;
      return !callsCgilua(script.path);
    },
    run() {
      const result = runAsApp(script);
      if (launchOf() !== undefined || streams.output !== "body") return NONE;
      noteMarkOf(script, reply);
      const app = declaredApp(result, script.file);
      const definesHandle = typeof currentState().globals.get("handle") === "function";
      if (app !== undefined) finding = { app };
      else if (definesHandle && isUntouched(reply, earlier)) finding = "handler";
      else if (refusal !== undefined) throw refusal;
      return NONE;
    },
  });
  if (finding === undefined || visit.failure !== undefined) return undefined;
  // A close function may have written the page.
  if (finding === "handler" && !isUntouched(reply, earlier)) return undefined;
  forgetCgiluaInput();
  reply.reset(earlier.headers);
  if (earlier.status !== 200) reply.setStatus(earlier.status);
  streams.output = "log";
  return finding;
}

export const DETECT: ScriptKind = {
  name: "detect",
  programs: /^moongate\b/,
  serve(visit, script, router): void {
    const { scripts } = router;
    const handlers = router.part(KnownHandlers).scripts;
    if (handlers.has(script)) return router.part(Handlers).serve(visit, script);
    if (scripts.serveKept(visit, script)) return;
    const state = scripts.enterNewState(visit, script);
    const finding = state.attempt(() => runOnTrial(visit, script));
    if (finding !== "handler") {
      return scripts.conclude(visit, script, state, finding && answerBy(finding.app));
    }
    handlers.add(script);
    router.part(Handlers).serve(visit, script, state);
  },
};
