/** Answering the current request with a WSAPI application. */
import {
  call,
  Exit,
  type LuaFunction,
  type LuaTable,
  NONE,
  protect,
  returnsAtOnce,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { currentHost, currentVisit, type Reply, type Visit } from "../../modules/host.ts";
import {
  answerOf,
  forEachHeader,
  isComplete,
  nextChunk,
  normalizeApp,
  portableError,
} from "./app.ts";
import { runWithStreams, standardStreams } from "./connector.ts";
import { environmentOf } from "./environment.ts";
import { preparedScript, requireLauncherModules } from "./scripts.ts";

/** What a script's call of `wsapi.cgi.run` or `wsapi.fastcgi.run` leaves behind. */
interface Launch {
  readonly app: LuaFunction;
  /** Whether `app` is to answer later requests too. A CGI script may clean up after its one. */
  readonly persistent: boolean;
}

const launches = stateLocal((): { latest?: Launch } => ({}));

/** Set once the script has launched an application itself, and so has answered its request. */
export function launchOf(): Launch | undefined {
  return launches().latest;
}

/** What WSAPI's loaders add to the server's variables. A script that launches itself has none. */
function loaderVariable(name: Value): Value {
  if (name !== "APP_PATH" && name !== "PATH_TRANSLATED") return undefined;
  const script = launchOf() === undefined ? preparedScript() : undefined;
  return name === "APP_PATH" ? script?.folder : script?.file;
}

function sendBody(body: Value, reply: Reply): void {
  let chunk = nextChunk(body);
  // Where asking for more cannot take time, a body of one chunk goes out in one send.
  if (
    chunk !== undefined && typeof body === "function" && (isComplete(body) || returnsAtOnce(body))
  ) {
    reply.write(chunk);
    chunk = nextChunk(body);
  }
  for (; chunk !== undefined; chunk = nextChunk(body)) {
    reply.write(chunk);
    if (!reply.isFinished && !reply.flush()) return;
  }
}

function answer(app: LuaFunction, visit: Visit): void {
  const { reply } = visit;
  let hasHead = false;
  visit.delivery?.beforeSending(() => hasHead);
  const { status, headers, body } = answerOf(call(app, environmentOf(visit, loaderVariable)));
  reply.setStatus(status);
  forEachHeader(headers, (name, value) => reply.addHeader(name, value));
  hasHead = true;
  sendBody(body, reply);
}

/** Writes the application's answer to the current reply, or throws its error. */
export function serveApp(app: LuaFunction): void {
  const outcome = protect(() => answer(app, currentVisit("A WSAPI application")));
  if (!outcome.ok) throw portableError(outcome.error);
}

function launch(app: Value, persistent: boolean): void {
  const run = normalizeApp(app);
  launches().latest = { app: run, persistent };
  serveApp(run);
}

export function openCgi(): LuaTable {
  requireLauncherModules();
  return tableOf({
    run(app) {
      if (currentHost().visit === undefined) runWithStreams(app, standardStreams());
      else launch(app, false);
      return NONE;
    },
  });
}

export function openFastcgi(): LuaTable {
  requireLauncherModules();
  return tableOf({
    run(app) {
      currentVisit("wsapi.fastcgi.run");
      launch(app, true);
      // The original loops over requests, so what follows the call must not run between them.
      throw new Exit(0);
    },
  });
}
