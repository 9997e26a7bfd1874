/**
 * What each process of a server is doing and has done, in memory that they all share. Each field
 * has one writer. A slot's counts stay when it passes to a new worker, so their sums never fall.
 */
import { Buffer } from "node:buffer";
import type { ServerStatus, WorkerStatus } from "../../web/exchange.ts";

/** The upper bounds, in seconds, of the histogram of durations. */
export const DURATION_BOUNDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

export const Field = {
  /** The number of the running request among this worker's, or 0. */
  running: 0,
  committed: 1,
  upgraded: 2,
  framingId: 3,
  headOnly: 4,
  keptConnections: 5,
  /** 1 while a worker of the pool is ready. The supervisor writes it. */
  inPool: 6,
  /** These four are the supervisor's, in slot 0. */
  slotsUsed: 7,
  workerFailures: 8,
  waitingConnections: 9,
  webSockets: 10,
  seconds: 11,
  /** Five fields, from 1xx to 5xx. */
  responses: 12,
  /** One field for each bound, and one for longer. */
  durations: 17,
  /** The supervisor writes these four. The pid is 0 while no process has the slot. */
  pid: 25,
  phase: 26,
  generation: 27,
  startedAt: 28,
  /** From here on, fields start again from 0 with each worker. */
  requests: 29,
  bytes: 30,
  requestStartedAt: 31,
  requestEndedAt: 32,
  /** The seconds that the running request may take in all, if it has changed its limit, or 0. */
  timeLimit: 33,
  /** 1 if the running request has ended its reply, and its connection has gone on without it. */
  released: 34,
  /** The serial number of the last request that it took from the supervisor's queue. */
  lastDequeued: 35,
  /** These six are the supervisor's, in slot 0. */
  poolSize: 36,
  maxWorkers: 37,
  queuedRequests: 38,
  refusedRequests: 39,
  abandonedRequests: 40,
  draining: 41,
  /** Holds `Slot.offeredSocket`, which both the worker and the supervisor change. */
  offeredSocket: 42,
} as const;

export const Phase = { starting: 0, ready: 1, stopping: 2 } as const;

const NUMBER_BYTES = 512;
const TEXT_BYTES = 768;
const [END, LINE_BREAK, SPACE] = [0, 10, 32];
export const SLOT_BYTES = NUMBER_BYTES + 2 * TEXT_BYTES;

const REQUEST_TEXTS = [
  { name: "REMOTE_ADDR", mark: LINE_BREAK },
  { name: "HTTP_HOST", mark: LINE_BREAK },
  { name: "REQUEST_METHOD", mark: SPACE },
  { name: "REQUEST_URI", mark: SPACE },
  { name: "SERVER_PROTOCOL", mark: END },
];

function readText(bytes: Buffer): string {
  return bytes.toString("latin1", 0, bytes.indexOf(0));
}

/** Stores `text` at `start` and `mark` after it, and gives where more can follow. */
function storeText(bytes: Buffer, start: number, text: string, mark: number): number {
  // For texts this short, a loop is quicker than joining them and calling out of JavaScript.
  const end = Math.min(start + text.length, TEXT_BYTES - 1);
  for (let at = start; at < end; at++) bytes[at] = text.charCodeAt(at - start);
  bytes[end] = end === TEXT_BYTES - 1 ? END : mark;
  return Math.min(end + 1, TEXT_BYTES - 1);
}

export class Slot {
  readonly fields: Float64Array;
  readonly offeredSocket: Int32Array;
  private readonly noteBytes: Buffer;
  private readonly requestBytes: Buffer;

  constructor(memory: ArrayBuffer, readonly index: number) {
    this.fields = new Float64Array(memory, index * SLOT_BYTES, NUMBER_BYTES / 8);
    this.offeredSocket = new Int32Array(memory, index * SLOT_BYTES + Field.offeredSocket * 8, 1);
    const texts = index * SLOT_BYTES + NUMBER_BYTES;
    this.noteBytes = Buffer.from(memory, texts, TEXT_BYTES);
    this.requestBytes = Buffer.from(memory, texts + TEXT_BYTES, TEXT_BYTES);
  }

  /** Names the running request, for the log if its worker dies. */
  get note(): string {
    return readText(this.noteBytes);
  }

  readonly setNote = (id: string, script: string): void => {
    storeText(this.noteBytes, storeText(this.noteBytes, 0, id, SPACE), script, END);
  };

  occupy(pid: number, generation: number): void {
    const { fields } = this;
    fields.fill(0, Field.requests);
    fields[Field.phase] = Phase.starting;
    fields[Field.generation] = generation;
    fields[Field.startedAt] = Date.now();
    fields[Field.pid] = pid;
  }

  vacate(): void {
    this.fields.fill(0, Field.running, Field.inPool + 1);
    this.fields[Field.pid] = 0;
  }

  beginRequest(variables: ReadonlyMap<string, string>): void {
    const { fields } = this;
    let at = 0;
    for (const { name, mark } of REQUEST_TEXTS) {
      at = storeText(this.requestBytes, at, variables.get(name) ?? "", mark);
    }
    fields[Field.requestStartedAt] = Date.now();
    fields[Field.requestEndedAt] = fields[Field.timeLimit] = fields[Field.released] = 0;
    fields[Field.running] = ++fields[Field.requests]!;
  }

  endRequest(bytes: number): void {
    this.fields[Field.running] = 0;
    this.fields[Field.requestEndedAt] = Date.now();
    this.add(Field.bytes, bytes);
  }

  /** Nothing locks a slot, so the parts can be from two requests that follow each other. */
  status(): WorkerStatus {
    const field = (name: keyof typeof Field): number => this.fields[Field[name]]!;
    const [client = "", host = "", line = ""] = readText(this.requestBytes).split("\n");
    const times = { startedAt: field("requestStartedAt"), endedAt: field("requestEndedAt") };
    const resting = (["starting", "idle", "stopping"] as const)[field("phase")]!;
    return {
      slot: Math.max(this.index - 1, 0),
      pid: field("pid"),
      state: field("running") === 0 ? resting : "busy",
      generation: field("generation"),
      startedAt: field("startedAt"),
      requests: field("requests"),
      bytes: field("bytes"),
      keptConnections: field("keptConnections"),
      request: field("requests") === 0 ? undefined : { client, host, line, ...times },
    };
  }

  add(field: number, amount = 1): void {
    this.fields[field]! += amount;
  }

  countResponse(status: number): void {
    this.add(Field.responses + Math.floor(status / 100) - 1);
  }

  countDuration(seconds: number): void {
    const bucket = DURATION_BOUNDS.findIndex((bound) => seconds <= bound);
    this.add(Field.durations + (bucket < 0 ? DURATION_BOUNDS.length : bucket));
    this.add(Field.seconds, seconds);
  }
}

export class Scoreboard {
  /** The supervisor's, or the only one of a server without workers. */
  readonly first: Slot;
  private readonly allSlots: Slot[] = [];

  constructor(private readonly memory = new ArrayBuffer(SLOT_BYTES)) {
    this.first = this.slot(0);
  }

  slot(index: number): Slot {
    return this.allSlots[index] ??= new Slot(this.memory, index);
  }

  readonly status = (): ServerStatus => {
    const { fields } = this.first;
    const occupied = this.slots().filter((slot) => slot.fields[Field.pid] !== 0);
    return {
      startedAt: fields[Field.startedAt]!,
      generation: fields[Field.generation]!,
      waitingConnections: fields[Field.waitingConnections]!,
      workers: occupied.map((slot) => slot.status()),
    };
  };

  /** Every slot that has ever been in use. */
  slots(): Slot[] {
    const length = this.first.fields[Field.slotsUsed]! + 1;
    return Array.from({ length }, (_, index) => this.slot(index));
  }
}
