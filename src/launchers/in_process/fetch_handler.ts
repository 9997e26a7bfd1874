/** A site as a function from Request to Response, for programs that have their own `Deno.serve`. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { DiskFile } from "../../web/bodies/disk_file.ts";
import type { ResponseHead, ResponseSink } from "../../web/exchange.ts";
import { allowsBody } from "../../web/status.ts";
import { fromBytes, toBytes } from "../../system/bytes.ts";
import { endpointOf, LocalGateway } from "./local_gateway.ts";
import { addHeader, addRequestLine } from "../protocols/http/variables.ts";
import { checkBodySize, declaredLength, settleLength } from "../protocols/protocol.ts";
import { ReplyBuffer } from "./reply_buffer.ts";
import { incidentFor } from "../status/reporter.ts";
import { Spool } from "../spool.ts";
import type { GatewayFactory } from "../../gateway/mod.ts";

export interface FetchHandler {
  fetch(request: Request, info?: { readonly remoteAddr: Deno.Addr }): Promise<Response>;
  /** Ends the states that are kept between requests. */
  close(): void | Promise<void>;
}

export function variablesOf(request: Request, remote: Deno.Addr | undefined): Map<string, string> {
  const { protocol, host, port, pathname, search } = new URL(request.url);
  const scheme = protocol === "https:" ? "https" : "http";
  const variables = new Map<string, string>();
  for (const [name, value] of request.headers) addHeader(variables, name, value);
  variables.set("HTTP_HOST", host).delete("HTTP_TRANSFER_ENCODING");
  addRequestLine(
    variables,
    { method: request.method, target: pathname + search, protocol: "HTTP/1.1", scheme },
    {
      local: { address: "", port: port || (scheme === "https" ? "443" : "80") },
      remote: endpointOf(remote),
    },
  );
  return variables;
}

class ResponseBuilder implements ResponseSink {
  private readonly buffer = new ReplyBuffer();
  private head: ResponseHead | undefined;
  private whole: string | undefined;
  private aborted = false;

  send(head: ResponseHead, body: string): void {
    this.head = head;
    this.whole = body;
  }

  begin(head: ResponseHead): void {
    this.head = head;
  }

  write(chunk: string): boolean {
    return this.buffer.write(chunk);
  }

  writeFile(path: string, offset: number, length: number): void {
    this.buffer.writeFile(path, offset, length);
  }

  end(): void {}

  abort(): void {
    this.aborted = true;
  }

  build(headOnly: boolean): Response {
    const { status, reason, headers } = this.head!;
    const init = { status, statusText: reason, headers: headers.map((header) => [...header]) };
    if (headOnly || !allowsBody(status)) {
      this.buffer.discard();
      return new Response(null, init);
    }
    if (this.whole === undefined) return new Response(this.stream(), init);
    return new Response(toBytes(this.whole), init);
  }

  private stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    const pieces = this.buffer.drain();
    return new ReadableStream({
      pull: (controller) => {
        const { done, value } = pieces.next();
        if (!done) controller.enqueue(value);
        else if (this.aborted) controller.error(new Error("The script failed part way"));
        else controller.close();
      },
      cancel: () => this.buffer.discard(),
    }, { highWaterMark: 0 });
  }
}

/** Scripts run on the calling thread, and a reply is streamed once its script has returned. */
export function createHandler(settings: Settings, createGateway: GatewayFactory): FetchHandler {
  const gateway = new LocalGateway(settings, createGateway);
  return {
    async fetch(request, info): Promise<Response> {
      const variables = variablesOf(request, info?.remoteAddr);
      const body = new Spool(DiskFile.temporary);
      const response = new ResponseBuilder();
      try {
        declaredLength(variables, settings.maxBody);
        for await (const bytes of request.body ?? []) {
          checkBodySize(body.length + bytes.length, settings.maxBody);
          body.append(fromBytes(bytes));
        }
        settleLength(variables, body.length);
        gateway.handle({ launcher: "http", variables, body }, response);
      } catch (error) {
        gateway.reporter.answer(response, incidentFor(error));
      } finally {
        body.close();
      }
      return response.build(request.method === "HEAD");
    },
    close: () => gateway.close(),
  };
}
