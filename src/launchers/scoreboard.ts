/**
 * What each process of a server is doing and has done, in memory that they all share. Each field
 * has one writer. A slot's counts stay when it passes to a new worker, so their sums never fall.
 */
import { Buffer } from "node:buffer";
import { writeText } from "../system/bytes.ts";

/** The upper bounds, in seconds, of the histogram of durations. */
export const DURATION_BOUNDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

export const Field = {
  /** The number of the request in hand among this worker's, or 0. */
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
} as const;

const NUMBER_BYTES = 256;
const NOTE_BYTES = 768;
export const SLOT_BYTES = NUMBER_BYTES + NOTE_BYTES;

export class Slot {
  readonly fields: Float64Array;
  private readonly noteBytes: Buffer;

  constructor(memory: ArrayBuffer, readonly index: number) {
    this.fields = new Float64Array(memory, index * SLOT_BYTES, NUMBER_BYTES / 8);
    this.noteBytes = Buffer.from(memory, index * SLOT_BYTES + NUMBER_BYTES, NOTE_BYTES);
  }

  /** Names the request in hand, for the log if its worker dies. */
  get note(): string {
    return this.noteBytes.toString("latin1", 0, this.noteBytes.indexOf(0));
  }

  set note(text: string) {
    const start = text.slice(0, NOTE_BYTES - 1);
    writeText(start, this.noteBytes);
    this.noteBytes[start.length] = 0;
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

  /** Every slot that has ever been in use. */
  slots(): Slot[] {
    const length = this.first.fields[Field.slotsUsed]! + 1;
    return Array.from({ length }, (_, index) => this.slot(index));
  }
}
