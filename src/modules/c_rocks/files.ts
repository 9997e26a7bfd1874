/**
 * Lua's file handles as C's `FILE *`. C gets a duplicate of the descriptor, so the two share one
 * position, and the side that stops running empties its buffer.
 */
import {
  checkFile,
  currentState,
  FILE,
  processStdio,
  runtimeError,
  StandardStream,
  type Userdata,
} from "../../lua/mod.ts";
import { CType } from "../../system/liblua/api.ts";
import { descriptorOf } from "../../system/liblua/descriptors.ts";
import { redirectStream } from "../../system/liblua/stdio.ts";
import type { CStack } from "./c_stack.ts";

const STANDARD_FILES = { input: "stdin", output: "stdout", error: "stderr" };

export class SharedFiles {
  /** The open ones, by id. */
  readonly byId = new Map<number, Userdata>();

  constructor(private readonly stack: CStack) {}

  /** Pushes a C file for `handle`, if that is a file. */
  push(stack: CStack, handle: Userdata): boolean {
    const stream = FILE.test(handle);
    if (stream === undefined) return false;
    const role = stream instanceof StandardStream ? stream.role : undefined;
    if (role === "input" && currentState().stdio !== processStdio) {
      throw runtimeError("a C module cannot read a request's io.stdin: pass it the text");
    }
    if (role !== undefined) {
      stack.pushText(STANDARD_FILES[role]);
      stack.applyGlue("standardFile", 1);
      return true;
    }
    stack.applyGlue("newFile");
    if (stack.api.lua_type(stack.thread, -1) === CType.NIL) {
      throw runtimeError("cannot pass a file to a C module: too many files are open");
    }
    if (!stream.isClosed) {
      redirectStream(
        stack.api.lua_topointer(stack.thread, -1),
        descriptorOf(checkFile(handle, 1)!),
      );
    }
    return true;
  }

  add(id: number, handle: Userdata): void {
    if (!(FILE.test(handle) instanceof StandardStream)) this.byId.set(id, handle);
  }

  remove(id: number): void {
    this.byId.delete(id);
  }

  /** Before C runs. */
  send(): void {
    for (const [id, handle] of this.byId) {
      if (!FILE.test(handle)!.isClosed) checkFile(handle, 1);
      else {
        this.apply("closeFile", id);
        this.byId.delete(id);
      }
    }
  }

  /** After C has run. */
  receive(): void {
    for (const id of this.byId.keys()) this.apply("flushFile", id);
  }

  private apply(action: string, id: number): void {
    const { stack } = this;
    stack.makeRoom();
    stack.fetch(id);
    stack.applyGlue(action, 1);
    stack.cut(-2);
  }
}
