/** How a new state runs a script under each contract. */
import {
  call,
  currentState,
  first,
  fromBytes,
  listOf,
  loadFile,
  type LuaFunction,
  NONE,
  requireModule,
  type Results,
  type Value,
} from "../lua/mod.ts";
import { forgetCgiluaInput, includePage, serveCgilua } from "../contracts/cgilua/mod.ts";
import type { Reply } from "../modules/host.ts";
import { pagesApp } from "../contracts/orbit/mod.ts";
import type { BufferedReply } from "./reply.ts";
import { declaredApp, expectApp, launchOf, prepareAppScript } from "../contracts/wsapi/mod.ts";
import type { Contract } from "./routing/script_kinds.ts";
import type { Script } from "./routing/targets.ts";
import type { ActiveVisit } from "./visit.ts";

/** Runs the script once, in its folder. That answers the request, or gives the app that will. */
export type Start = (visit: ActiveVisit, script: Script) => LuaFunction | undefined;

/** Only a CGILua script would say this. */
const SPEAKS_CGILUA = /\bcgilua\.(POST|put|print|htmlheader|contentheader|redirect)\b/;

function load(script: Script): LuaFunction {
  return loadFile(script.name, undefined, script);
}

function runAsApp(script: Script): Value {
  const args = prepareAppScript(script.file);
  return first(call(load(script), ...args));
}

function startCgilua(visit: ActiveVisit, run: () => Results): undefined {
  visit.streams.output = "body";
  serveCgilua({ run });
}

/** Whether nothing has been added to the reply but CGILua's own Content-Type. */
function isUntouched(reply: BufferedReply, earlier: Pick<Reply, "status" | "headers">): boolean {
  return reply.length === 0 && !reply.started && reply.status === earlier.status &&
    reply.headers.every((header) =>
      earlier.headers.includes(header) || header[0].toLowerCase() === "content-type"
    );
}

/** The script runs as CGILua's until it shows itself to be something else. */
function detect(visit: ActiveVisit, script: Script): LuaFunction | undefined {
  let app: LuaFunction | undefined;
  let refusal: Error | undefined;
  let definesHandle = false;
  const { reply } = visit;
  const earlier = { status: reply.status, headers: [...reply.headers] };
  visit.streams.output = "body";
  requireModule("cheia");
  requireModule("apache2");
  serveCgilua({
    // The other contracts judge a body for themselves.
    tolerates(error): boolean {
      refusal = error;
      return !SPEAKS_CGILUA.test(fromBytes(Deno.readFileSync(script.path)));
    },
    run() {
      const result = runAsApp(script);
      if (launchOf() !== undefined || visit.streams.output !== "body") return NONE;
      app = declaredApp(result, script.file);
      definesHandle = typeof currentState().globals.get("handle") === "function";
      const isCgilua = app === undefined && !(definesHandle && isUntouched(reply, earlier));
      if (isCgilua && refusal !== undefined) throw refusal;
      return NONE;
    },
  });
  if (visit.failure !== undefined) return undefined;
  if (app === undefined) {
    if (!definesHandle || !isUntouched(reply, earlier)) return undefined;
    script.contract = "mod_lua";
  }
  forgetCgiluaInput();
  reply.reset(earlier.headers);
  if (earlier.status !== 200) reply.setStatus(earlier.status);
  visit.streams.output = "log";
  return app;
}

export const CONTRACTS: Readonly<Record<Exclude<Contract, "mod_lua">, Start>> = {
  detect,
  cgilua: (visit, script) => startCgilua(visit, () => call(load(script))),
  lp: (visit, script) => startCgilua(visit, () => includePage(script.name, undefined, script)),
  wsapi(_, script) {
    Deno.chdir(script.folder);
    const result = runAsApp(script);
    return launchOf() === undefined ? expectApp(result, script.file) : undefined;
  },
  op(_, script) {
    Deno.chdir(script.folder);
    prepareAppScript(script.file);
    return pagesApp();
  },
  cgi(visit, script) {
    Deno.chdir(script.folder);
    visit.expectCgiHeaders();
    requireModule("cheia");
    const arg = listOf([]);
    arg.set(0, script.file);
    currentState().globals.setField("arg", arg);
    call(load(script));
    return undefined;
  },
};
