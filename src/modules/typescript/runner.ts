/**
 * The entry point of the process that runs a site's TypeScript. It answers one question at a time,
 * and ends when Moongate does.
 */
import { setImmediate } from "node:timers";
import { fileURLToPath, pathToFileURL } from "node:url";
import { keepPrivate, READABLE, Watch, WRITABLE } from "../../system/process/descriptors.ts";
import { MessageSocket } from "../../system/process/message_socket.ts";
import { endWithParent } from "../../system/process/spawn.ts";
import { CannotCopy, Trail } from "./copying.ts";
import { fromJs, toJs } from "./js_values.ts";
import { type Answer, type Copied, type Question, SOCKET_DESCRIPTOR } from "./messages.ts";
import { accountOf } from "./thrown.ts";

type Exports = Readonly<Record<string, unknown>>;

/** Calls come in bursts, and waking from a blocking wait is much quicker than from the event loop's. */
const BLOCKING_WAIT_MS = 2;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const OWN_PATH = fileURLToPath(import.meta.url);

const modules = new Map<string, Exports>();

function copied(value: unknown, whole: string): Copied {
  try {
    return { value: fromJs(value, new Trail(whole)) };
  } catch (error) {
    if (error instanceof CannotCopy) return { refusal: error.message };
    throw error;
  }
}

async function load(path: string): Promise<Answer> {
  const module: Exports = await import(pathToFileURL(path).href);
  modules.set(path, module);
  return {
    exports: Object.entries(module).map((
      [name, value],
    ) => [name, typeof value === "function" ? "function" : copied(value, "the export")]),
  };
}

async function answer([path, name, args]: Question): Promise<Answer> {
  try {
    if (name === undefined) return await load(path);
    const run = modules.get(path)![name];
    if (typeof run !== "function") throw `${path} no longer exports the function ${name}`;
    return copied(await run(...args!.map(toJs)), "the result");
  } catch (thrown) {
    const account = accountOf(thrown, name === undefined);
    const frames = account.frames.filter((frame) => frame.path !== OWN_PATH);
    return { thrown: { ...account, frames } };
  }
}

/** One request's stray error must not fail the call of another. */
function logStrayErrors(): void {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    console.error("Unhandled rejection:", event.reason);
  });
  addEventListener("error", (event) => {
    event.preventDefault();
    console.error("Uncaught error:", event.error);
  });
}

const readable = new Watch([keepPrivate(SOCKET_DESCRIPTOR), READABLE]);
const writable = new Watch([SOCKET_DESCRIPTOR, WRITABLE]);
const socket = new MessageSocket<Answer, Question>(SOCKET_DESCRIPTOR, {
  // Here a read may block.
  untilReadable() {},
  untilWritable() {
    while (!writable.wait(-1));
  },
});

function giveUp(reason: unknown): never {
  console.error(reason);
  Deno.exit(1);
}

async function serve(): Promise<never> {
  while (true) {
    if (!readable.waitEagerly(BLOCKING_WAIT_MS)) await readable.ready();
    const reply = await answer(socket.receive() ?? Deno.exit(0));
    // A turn of the event loop runs the timers that are due, and reports the call's stray rejections.
    await new Promise((resolve) => setImmediate(resolve));
    socket.send(reply);
  }
}

endWithParent();
logStrayErrors();
if (Deno.args.includes("no-ffi")) Deno.permissions.revokeSync({ name: "ffi" });
// Without this timer, Deno ends when nothing is left that could settle a call's promise.
if (Deno.args.includes("timed")) setInterval(() => {}, LONGEST_TIMER_MS);
addEventListener("beforeunload", () => giveUp("Nothing is left that could settle the promise"));
serve().catch(giveUp);
