/** Where sessions are: in the site's store, or still in the files that CGILua wrote. */
import { relative, resolve } from "node:path";
import { decodePath, decodeUtf8 } from "../../../system/bytes.ts";
import * as files from "../../../system/files/mod.ts";
import {
  bindChunk,
  call,
  compileChunk,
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

export const USUAL_FOLDER = "/tmp";

const locked = requestLocal(() => new Map<string, LockedSession>());

/** Lets other requests have the sessions that this one has touched. */
export function unlockSessions(): void {
  for (const session of locked().values()) session.release();
  locked().clear();
}

/** The sessions of one folder. Each that is touched is locked until `unlockSessions`, or the end. */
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

  secondsLeft(id: string): number {
    return this.lock(id).secondsLeft;
  }

  save(id: string, data: LuaTable): void {
    this.lock(id).save(encodeSession(data), this.timeout);
  }

  /** The file goes too, or it would bring the session back. */
  remove(id: string): void {
    const stored = this.lock(id);
    if (this.loadFile(id) !== undefined) files.remove(decodePath(this.fileName(id)));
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
    const path = decodePath(this.fileName(id));
    try {
      const { isFile, mtime, uid } = files.lstat(path);
      if (!isFile || (mtime?.getTime() ?? 0) + this.timeout * 1000 < Date.now()) return undefined;
      // In a folder such as /tmp, any user of the machine could have made up a session.
      if (uid !== Deno.uid() && uid !== files.stat(decodePath(this.folder)).uid) {
        return undefined;
      }
      return fromBytes(files.readFile(path));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      throw error;
    }
  }

  private lock(id: string): LockedSession {
    const { name, formerName } = namesOf(this.folder);
    const key = `session:${name}/${id}`;
    let session = locked().get(key);
    if (session !== undefined) return session;
    locked().set(key, session = lockSession(key));
    if (session.data === undefined && formerName !== name) {
      session.takeOver(`session:${formerName}/${id}`);
    }
    return session;
  }
}

/**
 * What stands for a session folder in its sessions' keys, which keeps applications apart. A folder
 * in the root is named from there, so that its sessions outlast the switch of a release link.
 * Its former name, which stored sessions may have, differs for a root that is a link, and for bytes that are not UTF-8.
 */
function namesOf(given: string): { name: string; formerName: string } {
  const { root } = currentHost().site;
  const folder = resolve(files.absolute(decodePath(given)));
  const from = (base: string): string | undefined => {
    const path = relative(base, folder);
    return path.startsWith("..") ? undefined : path;
  };
  const inRoot = from(root);
  // The working folder is known only by its real path.
  const name = inRoot ?? (folder === USUAL_FOLDER ? undefined : from(files.realPath(root)));
  return {
    name: encodeUtf8(name ?? folder),
    formerName: encodeUtf8(decodeUtf8(encodeUtf8(inRoot ?? folder))),
  };
}
