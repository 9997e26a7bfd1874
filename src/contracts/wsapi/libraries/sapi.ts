/** `wsapi.sapi`: CGILua as a WSAPI application. */
import {
  currentState,
  fromBytes,
  index,
  type LuaError,
  type LuaState,
  LuaTable,
  type Results,
  runtimeError,
  tableOf,
  toNumber,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import { disconnectFrom } from "../../../storage/client.ts";
import type {
  GatewayRequest,
  RequestBody,
  ResponseHead,
  ResponseSink,
} from "../../../web/exchange.ts";
import { pullBody } from "../../../web/bodies/pulled_body.ts";
import { serveCgilua } from "../../cgilua/cycle.ts";
import { attachHost } from "../../../modules/attach_host.ts";
import { currentHost, type Visit } from "../../../modules/host.ts";
import { BufferedReply } from "../../../web/replies/reply.ts";
import { crossing } from "../../../modules/rings/remote.ts";
import { createSlave } from "../../../modules/rings/slave.ts";
import { accumulate, invoke, readerOf, textField } from "../../../modules/shared/objects.ts";
import { portableError } from "../app.ts";
import { findFile, mayRun, missingScript, runningScript } from "../locate.ts";
import { finished } from "./response.ts";
import { inState } from "./ringer.ts";
import * as fileSystem from "../../../system/files/mod.ts";

const SETTINGS = ["CGILUA_APPS", "CGILUA_CONF", "CGILUA_TMP"];

/** An environment fetches its variables on demand, so they cannot be copied beforehand. */
class Variables extends Map<string, string> {
  constructor(private readonly state: LuaState, private readonly environment: Value) {
    super();
  }

  override get(name: string): string | undefined {
    return super.get(name) ??
      (inState(this.state, () => toText(index(this.environment, name))) || undefined);
  }
}

/** Keeps the body. The head stays in the reply, and both are read when the script has ended. */
class Recording implements ResponseSink {
  body = "";

  send(_head: ResponseHead, body: string): void {
    this.write(body);
  }

  write(chunk: string): boolean {
    this.body += chunk;
    return true;
  }

  writeFile(path: string, offset: number, length: number): void {
    this.write(fromBytes(fileSystem.readFile(path).subarray(offset, offset + length)));
  }

  begin(): void {}
  end(): void {}
  abort(): void {}
}

/** A path that the server made from the URL is the visitor's choice, and must name a script. */
function scriptOf(environment: Value): string {
  const path = textField(environment, "PATH_TRANSLATED") ||
    textField(environment, "SCRIPT_FILENAME");
  const variables = currentHost().visit?.request.variables;
  const isRefused = path === variables?.get("PATH_TRANSLATED") &&
    !mayRun(variables.get("PATH_INFO") ?? "");
  if (isRefused || path === runningScript() || findFile(path) === undefined) {
    throw missingScript(textField(environment, "SCRIPT_NAME"));
  }
  return path;
}

function requestOf(environment: Value, body: RequestBody): GatewayRequest {
  const variables = new Variables(currentState(), environment);
  variables.set("SCRIPT_FILENAME", scriptOf(environment));
  return { launcher: currentHost().visit?.request.launcher ?? "cgi", variables, body };
}

/** CGILua needs a new state for each request. */
function serveInNewState(visit: Visit): void {
  const { globals } = currentState();
  const { site } = currentHost();
  const folder = fileSystem.cwd();
  const slave = createSlave(globals);
  attachHost(slave, { site, visit, onRequestEnd: (release) => slave.onClose(release) });
  for (const name of SETTINGS) slave.globals.setField(name, crossing(globals.get(name)));
  try {
    inState(slave, serveCgilua);
  } finally {
    slave.close();
    fileSystem.chdir(folder);
  }
}

function run(environment: Value): Results {
  const master = currentState();
  const { site, visit } = currentHost();
  const length = toNumber(index(environment, "CONTENT_LENGTH")) ?? 0;
  using body = pullBody(readerOf(index(environment, "input")), length, site.maxBody);
  const recording = new Recording();
  const reply = new BufferedReply(recording, { beforeRead: disconnectFrom });
  let failure: LuaError | undefined;
  serveInNewState({
    id: visit?.id ?? "-",
    request: requestOf(environment, body),
    reply,
    timeLimit: visit?.timeLimit,
    log: (line) => inState(master, () => void invoke(index(environment, "error"), "write", line)),
    fail: (error) => void (failure ??= portableError(error)),
    logError: (error) => visit?.logError(error),
    expectCgiHeaders() {
      throw runtimeError("a script under wsapi.sapi cannot write its own CGI headers");
    },
  });
  if (failure !== undefined) throw failure;
  reply.finish();
  const headers = new LuaTable();
  for (const [name, value] of reply.headers) accumulate(headers, name, value);
  return finished(reply.status, headers, recording.body);
}

export function openSapi(): LuaTable {
  return tableOf({ run });
}
