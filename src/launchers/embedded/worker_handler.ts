/** A handler whose scripts run in worker processes, under a supervisor that is its child. */
import { rmSync } from "node:fs";
import type { Settings } from "../../gateway/settings/settings.ts";
import { type FetchHandler, variablesOf } from "../in_process/fetch_handler.ts";
import { exchange } from "./client.ts";
import { HOST_SOCKET, REQUEST_SOCKET, SETTINGS_FILE } from "./supervisor.ts";

interface Supervisor {
  connect(): Promise<Deno.UnixConn>;
  /** Lets the workers finish their requests, and resolves once they are gone. */
  drain(): Promise<void>;
}

/** Resolves when its workers are ready. */
async function startSupervisor(settings: Settings, args: readonly string[]): Promise<Supervisor> {
  using cleanup = new DisposableStack();
  // Only this user can enter the folder, so nobody else can claim a visitor's address.
  const folder = Deno.makeTempDirSync({ prefix: "moongate-" });
  cleanup.defer(() => rmSync(folder, { recursive: true, force: true }));
  Deno.writeTextFileSync(`${folder}/${SETTINGS_FILE}`, JSON.stringify(settings));
  using listener = Deno.listen({ transport: "unix", path: `${folder}/${HOST_SOCKET}` });
  // It is detached from the terminal, since it is for the host to say what Ctrl-C means.
  const options: Deno.CommandOptions = { args: [...args, folder], stdin: "null", detached: true };
  const child = new Deno.Command(Deno.execPath(), options).spawn();
  const link = cleanup.use(await Promise.race([listener.accept(), child.status.then(() => null)]));
  if (!await link?.read(new Uint8Array(1))) {
    await child.status;
    throw new Error("The worker processes cannot start: the cause is on standard error");
  }
  // A program that has nothing else to do can end without closing its handler.
  child.unref();
  const remains = cleanup.move();
  const ended = child.status.then(() => remains.dispose());
  return {
    connect: () => Deno.connect({ transport: "unix", path: `${folder}/${REQUEST_SOCKET}` }),
    drain(): Promise<void> {
      child.ref();
      try {
        child.kill("SIGTERM");
      } catch {
        // It has ended already.
      }
      return ended;
    },
  };
}

/** Throws the error of a failed connection, unless it says that nobody listens. */
function unlessGone(error: unknown): undefined {
  const { ConnectionRefused, NotFound } = Deno.errors;
  if (!(error instanceof ConnectionRefused || error instanceof NotFound)) throw error;
}

/** `args` are those of `deno` that lead to `superviseForHost`, once its folder is added. */
export async function createWorkerHandler(
  settings: Settings,
  args: readonly string[],
): Promise<FetchHandler> {
  if (Deno.build.os !== "linux" || Deno.build.standalone) {
    throw new Error("Worker processes need Linux, and a program that `deno compile` has not built");
  }
  let current = Promise.resolve(await startSupervisor(settings, args));
  let closing: Promise<void> | undefined;
  /** If the supervisor has been killed, nothing has been sent yet, so another takes the request. */
  const connect = async (): Promise<Deno.UnixConn> => {
    const tried = current;
    const running = await tried.catch(() => undefined);
    const connection = await running?.connect().catch(unlessGone);
    if (connection !== undefined) return connection;
    if (current === tried) {
      current = Promise.resolve(running?.drain()).then(() => startSupervisor(settings, args));
    }
    return (await current).connect();
  };
  /** The requests that have no response yet, and so may not have reached the supervisor. */
  const unanswered = new Set<Promise<Response>>();
  const drain = async (): Promise<void> => {
    await Promise.allSettled(unanswered);
    await current.then((running) => running.drain(), () => {});
  };
  return {
    async fetch(request, info): Promise<Response> {
      if (closing !== undefined) throw new Error("The handler is closed");
      const variables = variablesOf(request, info?.remoteAddr);
      const response = connect().then((connection) => exchange(connection, variables, request));
      unanswered.add(response);
      return await response.finally(() => unanswered.delete(response));
    },
    close: () => closing ??= drain(),
  };
}
