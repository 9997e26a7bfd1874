/** `xavante.coroWeb`: a handler that runs as one coroutine for each visitor. */
import {
  callResumable,
  checkFunction,
  checkString,
  checkTable,
  Coroutine,
  first,
  index,
  isTruthy,
  LuaError,
  type LuaFunction,
  type LuaTable,
  runningCoroutine,
  runtimeError,
  type Steps,
  tableOf,
  traceback,
  type Value,
  withResumable,
} from "../../../lua/mod.ts";
import { tableIn, textField } from "../../../modules/shared/objects.ts";
import { redirect } from "./httpd.ts";
import { closeSession, openSession } from "./session.ts";

const BYTES_PER_WEIGHT = 4096;
const HEADER_OVERHEAD_BYTES = 64;

/** The `req` and `res` that each handler's coroutine was last resumed with. */
const exchanges = new WeakMap<Coroutine, readonly [LuaTable, LuaTable]>();

/** A suspended coroutine keeps its `req` alive, and how large that is, the client decides. */
function weightOf(req: LuaTable): number {
  let bytes = textField(req, "cmd_url").length;
  for (const [name, value] of tableIn(req.get("headers"), "req.headers").entries()) {
    bytes += `${name}${value}`.length + HEADER_OVERHEAD_BYTES;
  }
  return 1 + Math.floor(bytes / BYTES_PER_WEIGHT);
}

function resumeFlow(name: string, body: LuaFunction, args: Value[]): LuaTable {
  const req = checkTable(args[0], 1);
  const res = checkTable(args[1], 2);
  const session = openSession(req, res, name, weightOf(req));
  const flow = session.flow ?? new Coroutine(body);
  exchanges.set(flow, [req, res]);
  // Until it yields, so that one cut off by the time limit starts again.
  session.flow = undefined;
  const outcome = flow.resume(args);
  if (flow.status === "suspended") session.flow = flow;
  else closeSession(req, res, name);
  if (!(outcome instanceof LuaError)) return res;
  outcome.traceback ??= traceback(1, flow);
  throw outcome;
}

function handler(name: Value, body: Value): LuaFunction {
  const sessionName = checkString(name, 1);
  const start = checkFunction(body, 2);
  return (...args) => resumeFlow(sessionName, start, args);
}

function cannotWait(): never {
  throw runtimeError(
    "only a coroWeb handler can wait for a request, and not inside a callback or a coroutine",
  );
}

function currentExchange(): readonly [LuaTable, LuaTable] {
  const running = runningCoroutine();
  return (running && exchanges.get(running)) ?? cannotWait();
}

function* nextRequest(): Steps {
  currentExchange();
  return yield [];
}

/** A page is refreshed at the URL of the action, so its relative links lead ever deeper. */
function actionFor(req: Value, actions: LuaTable): Value {
  const path = textField(req, "relpath");
  return index(actions, path) ?? index(actions, path.slice(path.lastIndexOf("/") + 1));
}

function* nextEvent(_req: Value, subhandlers: Value, getsAll: Value): Steps {
  const actions = checkTable(subhandlers, 2);
  for (;;) {
    yield* nextRequest();
    const action = actionFor(currentExchange()[0], actions);
    if (typeof action !== "function") return currentExchange();
    const verdict = first(yield* callResumable(action, ...currentExchange()));
    // The action may have waited for further requests itself.
    const [req, res] = currentExchange();
    if (verdict !== "refresh" && typeof verdict === "string") redirect(res, verdict);
    if (verdict === "refresh" || isTruthy(getsAll)) return [req, res];
  }
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  event: withResumable(() => cannotWait(), nextEvent),
  handler,
  yield: withResumable(() => cannotWait(), nextRequest),
};

export function openCoroWeb(): LuaTable {
  return tableOf(FUNCTIONS);
}
