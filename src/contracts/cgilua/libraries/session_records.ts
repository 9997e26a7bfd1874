/** Where sessions are: in the site's store, or still in the files that CGILua wrote. */
import { relative, resolve } from "node:path";
import {
  bindChunk,
  call,
  compileChunk,
  decodeUtf8,
  encodeUtf8,
  first,
  fromBytes,
  LuaTable,
  protect,
} from "../../../lua/mod.ts";
import { currentHost } from "../../../modules/host.ts";
import { type LockedSession, lockSession } from "../../../modules/shelve/sessions.ts";
import { requestLocal } from "./request.ts";
import { decodeSession, encodeSession } from "./session_format.ts";

const locked = requestLocal(() => new Map<string, LockedSession>());

/** The sessions of one session folder. Each that is touched is locked until the request ends. */
export class SessionRecords {
  /** An id must hold no slash. `timeout` is in seconds. */
  constructor(private readonly folder: string, private readonly timeout: number) {}

  fileName(id: string): string {
    return `${this.folder}/${id}.lua`;
  }

  exists(id: string): boolean {
    return this.lock(id).data !== undefined || this.loadFile(id) !== undefined;
  }

  load(id: string): LuaTable | undefined {
    const stored = this.lock(id).data;
    return stored === undefined ? this.loadFile(id) : decodeSession(stored);
  }

  save(id: string, data: LuaTable): void {
    this.lock(id).save(encodeSession(data), this.timeout);
  }

  /** The file goes too, or it would bring the session back. */
  remove(id: string): void {
    const stored = this.lock(id);
    if (this.loadFile(id) !== undefined) Deno.removeSync(decodeUtf8(this.fileName(id)));
    stored.remove();
  }

  /** The data in CGILua's file for `id`, if that has not expired. It runs with no globals. */
  loadFile(id: string): LuaTable | undefined {
    const source = this.readFile(id);
    if (!source?.startsWith("return {")) return undefined;
    const outcome = protect(() =>
      first(call(bindChunk(compileChunk(source, "=session"), new LuaTable())))
    );
    return outcome.ok && outcome.value instanceof LuaTable ? outcome.value : undefined;
  }

  private readFile(id: string): string | undefined {
    const path = decodeUtf8(this.fileName(id));
    try {
      const { isFile, mtime, uid } = Deno.lstatSync(path);
      if (!isFile || (mtime?.getTime() ?? 0) + this.timeout * 1000 < Date.now()) return undefined;
      // In a folder such as /tmp, any user of the machine could have made up a session.
      if (uid !== Deno.uid() && uid !== Deno.statSync(decodeUtf8(this.folder)).uid) {
        return undefined;
      }
      return fromBytes(Deno.readFileSync(path));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      throw error;
    }
  }

  /** Applications with folders of their own never saw each other's sessions, and still do not. */
  private lock(id: string): LockedSession {
    const folder = resolve(decodeUtf8(this.folder));
    const inRoot = relative(currentHost().site.root, folder);
    const key = `session:${encodeUtf8(inRoot.startsWith("..") ? folder : inRoot)}/${id}`;
    if (!locked().has(key)) locked().set(key, lockSession(key));
    return locked().get(key)!;
  }
}
