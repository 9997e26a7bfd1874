/**
 * A Deno process that runs a site's TypeScript. A thread would not do: it cannot be stopped in an
 * endless loop, and it resolves imports by Moongate's settings and not by the site's.
 */
import { fromBytes, toBytes } from "../../system/bytes.ts";
import * as descriptors from "../../system/process/descriptors.ts";
import { MessageSocket } from "../../system/process/message_socket.ts";
import { endChild, spawn } from "../../system/process/spawn.ts";
import type { Site } from "../host.ts";
import { denoVariables, runnerCommand } from "./deno_command.ts";
import type { Answer, Question } from "./messages.ts";

const { READABLE, WRITABLE, Watch } = descriptors;

/** V8 cannot enforce the time limit during a system call, so no wait is longer than this. */
const WAIT_MS = 20;
/** Output is held back for a while, since it belongs in the error if the child is about to end. */
const WAITS_TO_LOG = 100;
const OUTPUT_BYTES = 64 << 10;
/** The positions of the socket and of the child's output in a `Watch`. */
const SOCKET = 0;
const OUTPUT = 1;

/** The child has ended in the middle of a question. The message is bytes. */
export class Ended extends Error {}

export class Child {
  private pid: number | undefined;
  private readonly ends: readonly [socket: number, output: number];
  private readonly socket: MessageSocket<Question, Answer>;
  private readonly readable: descriptors.Watch;
  private readonly buffer = new Uint8Array(OUTPUT_BYTES);
  /** What the child has printed and `log` has not been given yet. */
  private output = "";
  /** It stays set if a timeout stops the caller in the middle of a question. */
  private isAsked = false;

  /** `runner` is the URL of `runner.ts`. `log` is given what the child prints, as bytes. */
  constructor(
    runner: string,
    folder: string,
    site: Site,
    private readonly log: (text: string) => void,
  ) {
    const command = runnerCommand(folder, site);
    const [socket, itsSocket] = descriptors.socketPair();
    const [output, itsOutput] = descriptors.pipe();
    const [input, itsInput] = descriptors.socketPair();
    this.ends = [socket, output];
    descriptors.send(input, toBytes(`import ${JSON.stringify(runner)};`));
    try {
      this.pid = spawn(command, {
        folder,
        variables: denoVariables(),
        descriptors: [itsInput, itsOutput, itsOutput, itsSocket],
      });
    } finally {
      const unused = this.pid === undefined ? this.ends : [];
      [input, itsInput, itsOutput, itsSocket, ...unused].forEach(descriptors.close);
    }
    this.readable = new Watch([socket, READABLE], [output, READABLE]);
    const writable = new Watch([socket, WRITABLE], [output, READABLE]);
    this.socket = new MessageSocket(socket, {
      untilReadable: () => this.waitFor(this.readable),
      untilWritable: () => this.waitFor(writable),
    });
  }

  get isUsable(): boolean {
    return this.pid !== undefined && !this.isAsked;
  }

  /** Blocks until the answer comes, or the request's time limit ends the caller. */
  ask(question: Question): Answer {
    this.isAsked = true;
    this.socket.send(question);
    const answer = this.socket.receive();
    if (answer === undefined) throw new Ended(this.collect());
    this.isAsked = false;
    this.logOutput();
    return answer;
  }

  /** Logs what the child has printed since its last answer, and that it has ended if it has. */
  catchUp(): void {
    if (this.pid === undefined || !this.readable.wait(0)) return;
    if (this.readable.isReady(SOCKET) && !this.isAsked) return this.log(this.collect());
    this.readOutput(this.readable);
    this.logOutput();
  }

  end(): void {
    this.stop();
    this.logOutput();
  }

  private waitFor(watch: descriptors.Watch): void {
    for (let waits = 1;; waits++) {
      const isReady = waits === 1 ? watch.waitEagerly(WAIT_MS) : watch.wait(WAIT_MS);
      if (isReady) this.readOutput(watch);
      if (isReady && watch.isReady(SOCKET)) return;
      if (this.output.length >= OUTPUT_BYTES || waits % WAITS_TO_LOG === 0) this.logOutput();
    }
  }

  private readOutput(watch: descriptors.Watch): void {
    if (!watch.isReady(OUTPUT)) return;
    const count = descriptors.read(this.ends[OUTPUT], this.buffer);
    if (count === 0) watch.ignore(OUTPUT);
    this.output += fromBytes(this.buffer.subarray(0, count));
  }

  private logOutput(): void {
    const text = this.takeOutput();
    if (text !== "") this.log(text);
  }

  private takeOutput(): string {
    const { output } = this;
    this.output = "";
    return output.replace(/^\n+|\n$/g, "");
  }

  /** Says how a child has ended by itself. Its last output is where Deno gives the reason. */
  private collect(): string {
    const message = `the TypeScript process ended with ${this.stop()}`;
    const output = this.takeOutput();
    return output === "" ? message : `${message}:\n${output}`;
  }

  private stop(): string | undefined {
    const { pid } = this;
    if (pid === undefined) return undefined;
    this.pid = undefined;
    const ending = endChild(pid);
    if (this.readable.wait(0)) this.readOutput(this.readable);
    this.ends.forEach(descriptors.close);
    return ending;
  }
}
