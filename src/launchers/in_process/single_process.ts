/**
 * The server for systems other than Linux, on Deno's portable sockets. It has no workers: a slow
 * script delays every client, and a reply goes out when its script has returned.
 */
import { Buffer } from "node:buffer";
import type { Settings } from "../../gateway/settings/settings.ts";
import { DiskFile } from "../../web/bodies/disk_file.ts";
import { HttpError } from "../../web/http_error.ts";
import { fromBytes } from "../../system/bytes.ts";
import { addressFor, announce } from "../address.ts";
import { endpointOf, LocalGateway } from "./local_gateway.ts";
import { PROTOCOLS, type PublicLauncher } from "../protocols/mod.ts";
import type { Incoming, RequestReader } from "../protocols/protocol.ts";
import { ReplyBuffer } from "./reply_buffer.ts";
import { CUT_SHORT, incidentFor } from "../status/reporter.ts";
import { MEMORY_BYTES } from "../spool.ts";
import type { GatewayFactory } from "../../gateway/mod.ts";

async function deliver(output: ReplyBuffer, connection: Deno.Conn): Promise<void> {
  for (const bytes of output.drain()) {
    for (let done = 0; done < bytes.length;) done += await connection.write(bytes.subarray(done));
  }
}

/** Nothing if the client has gone, or is to be hung up on. */
async function readRequest(
  connection: Deno.Conn,
  reader: RequestReader,
  output: ReplyBuffer,
  earlier: string,
): Promise<Incoming | undefined> {
  const bytes = Buffer.allocUnsafe(MEMORY_BYTES);
  for (let input = earlier;;) {
    const request = reader.read(input);
    await deliver(output, connection);
    if (request !== undefined || reader.stage === "hang up") return request;
    const count = await connection.read(bytes);
    if (count === null && reader.stage === "idle") return undefined;
    if (count === null) throw new HttpError(CUT_SHORT.status, CUT_SHORT.message);
    input = fromBytes(bytes.subarray(0, count));
  }
}

async function serveConnection(
  connection: Deno.Conn,
  launcher: PublicLauncher,
  gateway: LocalGateway,
): Promise<void> {
  const { Reader, Sink } = PROTOCOLS[launcher];
  const output = new ReplyBuffer();
  const local = endpointOf(connection.localAddr);
  const remote = endpointOf(connection.remoteAddr);
  for (let input = "", keep = true; keep;) {
    const reader = new Reader({
      maxBody: gateway.settings.maxBody,
      workers: 1,
      createFile: DiskFile.temporary,
      endpoints: () => ({ local, remote }),
      reply: (bytes) => output.write(bytes),
    });
    try {
      const request = await readRequest(connection, reader, output, input);
      if (request === undefined) return;
      const sink = new Sink(output, request.framing);
      const { variables, body } = request;
      gateway.handle({ launcher, variables, body, logToServer: sink.logToServer }, sink);
      [input, keep] = [reader.rest, sink.reusable];
    } catch (error) {
      if (error instanceof Deno.errors.ConnectionReset) return;
      keep = false;
      gateway.reporter.answer(new Sink(output, { ...reader.framing, keep }), incidentFor(error));
    } finally {
      reader.discard();
    }
    await deliver(output, connection);
  }
}

/** Resolves at SIGINT. */
export async function runSingleProcess(
  launcher: PublicLauncher,
  settings: Settings,
  createGateway: GatewayFactory,
): Promise<void> {
  const address = addressFor(launcher, settings);
  const gateway = new LocalGateway(settings, createGateway);
  const listener: Deno.Listener = "path" in address
    ? Deno.listen({ transport: "unix", path: address.path })
    : Deno.listen(address);
  if ("path" in address) Deno.chmodSync(address.path, settings.socketMode);
  Deno.addSignalListener("SIGINT", () => listener.close());
  const { port } = endpointOf(listener.addr);
  announce(launcher, "path" in address ? `unix:${address.path}` : `${address.hostname}:${port}`);
  for await (const connection of listener) {
    serveConnection(connection, launcher, gateway)
      // A client may leave before it has its reply, which is not worth a line in the log.
      .catch(() => {})
      .finally(() => connection.close());
  }
  gateway.close();
}
