/** Running a site's code only to learn from it, in a state that is then thrown away. */
import {
  type Builtins,
  createState,
  decodeUtf8,
  encodeUtf8,
  protect,
  resetEngine,
  Unwind,
} from "../../lua/mod.ts";
import { attachHost } from "../../modules/attach_host.ts";
import type { Visit } from "../../modules/host.ts";
import { returnTo, workingFolder } from "../../system/files/working_folder.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import type { ResponseSink } from "../../web/exchange.ts";
import { BufferedReply } from "../../web/replies/reply.ts";
import type { DryRun } from "../contract.ts";
import type { Settings } from "../settings/settings.ts";
import { luaPathFor } from "./lua_path.ts";
import { IDLE_STREAMS } from "./streams.ts";
import { runWithin } from "./time_limit.ts";

/** The problem of a run that has called `os.exit`. */
export const EXITED = "it exited";

const NOWHERE: ResponseSink = {
  send() {},
  begin() {},
  write: () => true,
  writeFile() {},
  end() {},
  abort() {},
};

/** A copy of a request, for the script `path`. Its body is empty and its reply goes nowhere. */
export function discardedCopy({ id, request }: Pick<Visit, "id" | "request">, path: string): Visit {
  const variables = new Map(request.variables).set("SCRIPT_FILENAME", encodeUtf8(path));
  return {
    id,
    request: { launcher: request.launcher, variables, body: bodyOf("") },
    reply: new BufferedReply(NOWHERE),
    log() {},
    fail() {},
    logError() {},
    expectCgiHeaders() {},
  };
}

/** With a visit, output is dropped, and by default the time limit is that of a running request. */
export function dryRunOf(
  settings: Settings,
  builtins: Builtins,
  visit?: Visit,
  hasOwnLimit = visit === undefined,
): DryRun {
  return (folder, run, inspect) => {
    const state = createState({
      builtins,
      path: luaPathFor(folder, settings),
      stdio: visit === undefined ? IDLE_STREAMS : { ...IDLE_STREAMS, write() {} },
      version: settings.lua,
    });
    attachHost(state, { site: settings, visit, onRequestEnd: (release) => state.onClose(release) });
    const home = workingFolder();
    let problem: string | undefined = `it timed out after ${settings.timeout} s`;
    const attempt = (): void => {
      try {
        const outcome = state.run(() => protect(run));
        problem = outcome.ok ? undefined : decodeUtf8(outcome.error.message);
      } catch (thrown) {
        if (!(thrown instanceof Unwind)) throw thrown;
        resetEngine();
        problem = EXITED;
      }
    };
    try {
      if (hasOwnLimit) runWithin(settings.timeout, attempt);
      else attempt();
      return state.run(() => inspect(problem));
    } finally {
      state.close();
      returnTo(home);
    }
  };
}
