/**
 * The files that a state has open. Scripts leave them to Lua's collector, so they are flushed at
 * the end of each request, and closed once unreachable or when the state closes.
 */
import { runtimeError } from "../../errors.ts";
import { type LuaState, stateLocal } from "../../state.ts";
import { describeSystemError } from "../../system_errors.ts";
import type { Userdata } from "../../values/values.ts";
import { collectgarbage, onCollect } from "../base/collector.ts";
import { hasCode } from "../failures.ts";
import type { FileStream } from "./file_stream.ts";

/** With this many files open, a collection is forced to find the abandoned ones. */
const MIN_SWEEP_SIZE = 128;

interface OpenFile {
  readonly name: string;
  /** Strong until the first sweep, since V8 keeps the target of a new `WeakRef` for a whole turn. */
  handle: Userdata | WeakRef<Userdata>;
}

function isAbandoned(file: OpenFile): boolean {
  if (file.handle instanceof WeakRef) return file.handle.deref() === undefined;
  file.handle = new WeakRef(file.handle);
  return false;
}

class OpenFiles {
  private readonly files = new Map<FileStream, OpenFile>();
  private sweepAt = MIN_SWEEP_SIZE;
  /** The first failure of a flush or a close that the script did not ask for. */
  private lostWrite: string | undefined = undefined;
  private closesWithState = false;
  private readonly onCollection = (): void => this.settle();

  constructor(private readonly state: LuaState) {}

  /** Opens a stream that lives as long as the handle which `wrap` makes of it. */
  add(
    name: string,
    open: () => FileStream,
    wrap: (stream: FileStream) => Userdata,
  ): Userdata {
    if (this.files.size >= this.sweepAt) this.reclaim();
    let stream: FileStream;
    try {
      stream = open();
    } catch (error) {
      if (!hasCode(error, "EMFILE")) throw error;
      this.reclaim();
      stream = open();
    }
    const handle = wrap(stream);
    this.files.set(stream, { name, handle });
    if (!this.closesWithState) this.watchState();
    return handle;
  }

  close(stream: FileStream): void {
    this.files.delete(stream);
    stream.close();
  }

  /** Closes the files that `isDone` picks, and flushes the others. */
  settle(isDone = isAbandoned): void {
    for (const [stream, file] of this.files) {
      try {
        if (isDone(file)) this.close(stream);
        else stream.flush();
      } catch (error) {
        this.lostWrite ??= `cannot write ${file.name}: ${describeSystemError(error)[0]}`;
      }
    }
  }

  reportLostWrite(): void {
    const message = this.lostWrite;
    this.lostWrite = undefined;
    if (message !== undefined) throw runtimeError(message);
  }

  private watchState(): void {
    this.closesWithState = true;
    onCollect().add(this.onCollection);
    this.state.onClose(() => {
      // A finalizer that runs after this may open more.
      this.closesWithState = false;
      this.settle(() => true);
      this.reportLostWrite();
    });
  }

  private reclaim(): void {
    const { observesCollector } = this.state;
    this.state.observesCollector = true;
    collectgarbage("collect", undefined);
    this.state.observesCollector = observesCollector;
    this.settle();
    this.sweepAt = Math.max(MIN_SWEEP_SIZE, 2 * this.files.size);
  }
}

export const openFiles: (state?: LuaState) => OpenFiles = stateLocal((state) =>
  new OpenFiles(state)
);

/** Writes out what a state's files have buffered. Throws a `LuaError` if some of it was lost. */
export function flushFiles(state: LuaState): void {
  const files = openFiles(state);
  state.run(() => files.settle());
  files.reportLostWrite();
}
