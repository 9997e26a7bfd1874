/** A connection on its way from one process to another, with all that belongs to it. */
import { closeAll, RawFile } from "../linux/descriptors.ts";
import type { Segment } from "../linux/outbox.ts";
import type { Framing, Incoming } from "../protocols/protocol.ts";
import { Spool } from "../spool.ts";

export interface Transfer {
  readonly socket: number;
  /** Bytes that were read and belong to the next request. */
  readonly input: string;
  /** Output to deliver first. */
  readonly backlog: Segment[];
  /** Whether to read on after that, or to close. */
  readonly keep: boolean;
  /** A whole request that awaits its answer. */
  readonly request?: Incoming;
}

/** Its descriptors travel beside it: the socket, the backlog's files, and the body's file. */
export interface PackedTransfer {
  readonly input: string;
  readonly backlog: readonly (readonly [offset: number, end: number])[];
  readonly keep: boolean;
  readonly request?: {
    readonly variables: [string, string][];
    readonly framing: Framing;
    readonly bodyFileLength: number | undefined;
    readonly bodyText: string;
  };
}

export function descriptorsOf({ socket, backlog, request }: Transfer): number[] {
  const file = request?.body.file;
  const bodyFile = file instanceof RawFile ? [file.descriptor] : [];
  return [socket, ...backlog.map(({ descriptor }) => descriptor), ...bodyFile];
}

/** Closes this process's descriptors of the backlog and the body, but not of the socket. */
export function releaseFiles({ backlog, request }: Transfer): void {
  closeAll(backlog.map(({ descriptor }) => descriptor));
  request?.body.close();
}

/** Closes all of this process's descriptors of it. */
export function release(transfer: Transfer): void {
  closeAll([transfer.socket]);
  releaseFiles(transfer);
}

export function pack({ input, backlog, keep, request }: Transfer): PackedTransfer {
  return {
    input,
    backlog: backlog.map(({ offset, end }) => [offset, end]),
    keep,
    request: request && {
      variables: [...request.variables],
      framing: request.framing,
      bodyFileLength: request.body.file?.length,
      bodyText: request.body.text,
    },
  };
}

export function unpack(
  { input, backlog, keep, request }: PackedTransfer,
  given: number[],
): Transfer {
  return {
    socket: given[0]!,
    input,
    backlog: backlog.map(([offset, end], at) => ({ descriptor: given[at + 1]!, offset, end })),
    keep,
    request: request && {
      variables: new Map(request.variables),
      framing: request.framing,
      body: new Spool(
        RawFile.temporary,
        request.bodyText,
        request.bodyFileLength ? new RawFile(given.at(-1)!, request.bodyFileLength) : undefined,
      ),
    },
  };
}

/** A connection between requests. */
export function idleTransfer(socket: number, input = ""): Transfer {
  return { socket, input, backlog: [], keep: true };
}
