/** Running the hooks of one phase. */
import { decodeUtf8, toNumber, typeName } from "../../../lua/mod.ts";
import { HttpError } from "../../../web/http_error.ts";
import { DECLINED, DONE, OK } from "../api/mod.ts";
import type { ApacheRequest } from "./request.ts";
import { type Callback, ORDERS, type Phase } from "../section/settings.ts";

/** In these phases OK settles only its own group: early, middle or late. */
const RUN_ALL: readonly Phase[] = ["access_checker", "fixups", "insert_filter", "log"];

/** Whether a phase's code lets the request go on. */
export function goesOn(code: number): boolean {
  return code === OK || code === DECLINED;
}

/** The number that a hook or a provider returns. Nothing if it failed, which ends the request. */
export function ask(
  request: ApacheRequest,
  { file, name }: Callback,
  args?: readonly string[],
): number | undefined {
  const outcome = request.states.openFile(request, file).invoke(name, args);
  if (outcome === undefined) return undefined;
  const code = toNumber(outcome.value);
  if (code === undefined) {
    const message = `'${decodeUtf8(name)}' must return an apache2 code, not ${
      typeName(outcome.value)
    }`;
    request.visit.fail(new HttpError(500, message));
  }
  return code;
}

function runGroup(request: ApacheRequest, hooks: readonly Callback[]): number {
  for (const hook of hooks) {
    const code = ask(request, hook) ?? DONE;
    if (code !== DECLINED) return code;
  }
  return DECLINED;
}

/** `orders` are the groups to run. DECLINED if no hook has settled the phase. */
export function runPhase(
  request: ApacheRequest,
  phase: Phase,
  orders: readonly string[] = ORDERS,
): number {
  const hooks = request.settings.hooks.filter((hook) => hook.phase === phase);
  if (hooks.length === 0) return DECLINED;
  for (const order of orders) {
    const code = runGroup(request, hooks.filter((hook) => hook.order === order));
    if (RUN_ALL.includes(phase) ? !goesOn(code) : code !== DECLINED) return code;
  }
  return DECLINED;
}
