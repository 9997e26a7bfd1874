/** Saying why a worker died, and answering the request that it left unfinished. */
import { Buffer } from "node:buffer";
import { libc } from "../../../linux/syscalls.ts";
import type { Incident, Reporter } from "../../../status/reporter.ts";
import { Field, type Slot } from "../../../status/scoreboard.ts";
import { idleTransfer } from "../../transfer.ts";
import type { WaitingConnections } from "../waiting_connections.ts";

/** The signals with which V8 ends a process whose heap is full. */
const OUT_OF_MEMORY_SIGNALS = ["SIGTRAP", "SIGABRT", "SIGILL"];

export function explainExit({ code, signal }: Deno.CommandStatus, memory: number): Incident {
  const message = signal === null
    ? `it exited with status ${code}`
    : OUT_OF_MEMORY_SIGNALS.includes(signal)
    ? `it was ended by ${signal}, as when it passes the memory limit of ${memory} MB, or C code aborts`
    : `it was ended by ${signal}`;
  return { status: 500, message };
}

/** Sends an error page on `socket`, or cuts the reply short if the worker had begun one. */
export function answerForWorker(
  { waiting, reporter }: { readonly waiting: WaitingConnections; readonly reporter: Reporter },
  { fields, note }: Slot,
  socket: number,
  { status, message }: Incident,
): void {
  const [id, ...script] = Buffer.from(note, "latin1").toString().split(" ");
  const incident = {
    status,
    id: id || undefined,
    message: `${script.join(" ")}: worker ${fields[Field.pid]} did not finish: ${message}`,
  };
  const framing = { id: fields[Field.framingId]!, keep: false, headOnly: !!fields[Field.headOnly] };
  const transfer = idleTransfer(socket);
  if (!fields[Field.committed]) return waiting.answerWithError(transfer, framing, incident);
  reporter.log(incident.message, incident);
  // A released connection has its whole reply, and may be carrying another request by now.
  if (fields[Field.released]) libc.close(socket);
  else waiting.cutShort(transfer, framing);
}
