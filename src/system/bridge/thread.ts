/** Starts the threads that run services. */
import type { Worker } from "node:worker_threads";
import { Channel, MEMORY_BYTES } from "./channel.ts";

/** A built program has the entry beside its other files. Its CommonJS form has no `import.meta`. */
function threadEntry(): URL {
  const own: string = import.meta.url ?? Deno.mainModule;
  return new URL(own.endsWith(".ts") ? "../../helper_thread.ts" : "./helper_thread.js", own);
}

/** The thread finds `shared` in its `workerData`. */
export function startThread(shared?: SharedArrayBuffer): { channel: Channel; worker: Worker } {
  const { MessageChannel, Worker } = process.getBuiltinModule("node:worker_threads");
  const { port1, port2 } = new MessageChannel();
  const memory = new SharedArrayBuffer(MEMORY_BYTES);
  const worker = new Worker(threadEntry(), {
    workerData: { memory, port: port2, shared },
    transferList: [port2],
  });
  worker.unref();
  return { channel: new Channel({ memory, port: port1 }), worker };
}
