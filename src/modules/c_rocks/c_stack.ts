/** Small steps on the stack of a C state. None of them runs a rock's code or can raise in C. */
import { LuaError, runtimeError, toBytes } from "../../lua/mod.ts";
import { scratch, writeText } from "../../system/bytes.ts";
import { size } from "../../system/libc.ts";
import type { Api, Liblua, Thread } from "../../system/liblua/api.ts";
import { textAt } from "../../system/liblua/c_library.ts";
import { Slot } from "./glue.ts";

/** The most that one step of the bridge puts on the stack above its operands. */
const WORKING_ROOM = 12;
const SHORT_TEXT = 64;

/** V8 makes its quick calls into C only with a `Uint8Array`. */
const lengthBytes = new Uint8Array(new ArrayBuffer(8));
const lengthCell = new Uint32Array(lengthBytes.buffer);

export class CStack {
  readonly api: Api;
  private readonly registry: number;

  constructor(readonly liblua: Liblua, readonly thread: Thread) {
    this.api = liblua.api;
    this.registry = liblua.registry;
  }

  get top(): number {
    return this.api.lua_gettop(this.thread);
  }

  /** Keeps the values up to `top`. As in C, a negative number counts from the end. */
  cut(top: number): void {
    this.api.lua_settop(this.thread, top);
  }

  /** C does not check a push, so this must come first. */
  makeRoom(count = 0): void {
    if (this.api.lua_checkstack(this.thread, count + WORKING_ROOM) !== 0) return;
    throw runtimeError("stack overflow (too many values for a C module)");
  }

  pushText(text: string): void {
    const { length } = text;
    const bytes = length > scratch.length ? toBytes(text) : scratch;
    if (length < SHORT_TEXT) { for (let i = 0; i < length; i++) bytes[i] = text.charCodeAt(i); }
    else if (bytes === scratch) writeText(text, bytes);
    this.api.lua_pushlstring(this.thread, bytes, size(length));
  }

  textAt(at: number): string {
    const address = this.api.lua_tolstring(this.thread, at, lengthBytes);
    return textAt(address, lengthCell[0]!);
  }

  /** Pushes the value of an id or a `Slot`. */
  fetch(id: number): void {
    this.api.lua_pushnumber(this.thread, -id);
    this.api.lua_rawget(this.thread, this.registry);
  }

  /** Gives an id to the value at `at`, which keeps it alive. */
  store(id: number, at: number): void {
    const { api, thread } = this;
    api.lua_pushnumber(thread, -id);
    api.lua_pushvalue(thread, at);
    api.lua_rawset(thread, this.registry);
    this.fetch(Slot.IDS);
    api.lua_pushvalue(thread, at);
    this.pushId(id);
    api.lua_rawset(thread, -3);
    this.cut(-2);
  }

  pushId(id: number): void {
    this.api.lua_pushinteger(this.thread, BigInt(id));
  }

  /** The id of the value at `at`, or 0 if it has none. */
  idAt(at: number): number {
    const { api, thread } = this;
    this.fetch(Slot.IDS);
    api.lua_pushvalue(thread, at);
    api.lua_rawget(thread, -2);
    const id = api.lua_tonumber(thread, -1, null);
    this.cut(-3);
    return id;
  }

  /** Puts the top value at `at`, and drops all above that. */
  private lowerTo(at: number): void {
    const { api, thread } = this;
    if (api.lua_copy !== null) api.lua_copy(thread, -1, at);
    else if (this.top > at) api.lua_replace!(thread, at);
    this.cut(at);
  }

  pushGlue(name: string): void {
    this.fetch(Slot.FUNCTIONS);
    this.pushText(name);
    this.api.lua_rawget(this.thread, -2);
    this.lowerTo(this.top - 1);
  }

  /** Replaces the top `count` values with the result of the glue's function for them. */
  applyGlue(name: string, count = 0): void {
    const { api, thread, top } = this;
    this.pushGlue(name);
    for (let at = top - count + 1; at <= top; at++) api.lua_pushvalue(thread, at);
    if (api.lua_pcall(thread, count, 1, 0, null, null) !== 0) throw new LuaError(this.textAt(-1));
    this.lowerTo(top - count + 1);
  }

  /** The text that a function of the glue gives for a text. */
  askGlue(name: string, text = ""): string {
    this.makeRoom();
    this.pushText(text);
    this.applyGlue(name, 1);
    const answer = this.textAt(-1);
    this.cut(-2);
    return answer;
  }
}
