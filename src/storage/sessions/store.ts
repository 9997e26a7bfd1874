/** The two stores of sessions, behind one interface: files in the data folder, or a KV server. */
import { during } from "../../system/profiling/activity.ts";
import { fromBytes } from "../../system/bytes.ts";
import { messageOf } from "../../system/errors.ts";
import * as files from "../../system/files/mod.ts";
import { callStore, storeRef } from "../client.ts";
import { noteFailure } from "../polling.ts";
import { SESSION_SERVICE } from "../services.ts";
import { checkSize, type StoreRef } from "../store.ts";
import { endSweep, makeFolderFor, sessionPath, sweepAll, sweepNear } from "./folder.ts";
import { IMPORTED_STORE, importSessions, OLD_STORE } from "./import.ts";
import { decodeRecord, isLive, type SessionRecord } from "./record.ts";
import { SessionFile } from "./session_file.ts";

export type { SessionRecord };

export interface SessionSite {
  readonly data: string;
  readonly kv: string | undefined;
  readonly timeout: number;
}

/** How a store's locks are tied to the running request. */
export interface Holds {
  /** Has `free` run at the request's end. By default it frees the helper thread's lock. */
  hold(ref: StoreRef, free?: () => void): StoreRef;
  releaseNow(ref: StoreRef): void;
  /** How long to wait for a lock, given those that the request holds. */
  lockWaitMs(ref: StoreRef): number;
}

/** A session past its deadline counts as absent. All but `peek` lock it until it is released. */
export interface SessionStore {
  load(key: string): SessionRecord | undefined;
  peek(key: string): SessionRecord | undefined;
  save(key: string, record: SessionRecord, isNew: boolean): void;
  remove(key: string): void;
  release(key: string): void;
  /** Deletes every session that is past its deadline. */
  sweep(): void;
}

class ServerStore implements SessionStore {
  constructor(private readonly site: SessionSite, private readonly holds: Holds) {}

  load(key: string): SessionRecord | undefined {
    return callStore(SESSION_SERVICE, "load", this.held(key), key);
  }

  peek(key: string): SessionRecord | undefined {
    return callStore(SESSION_SERVICE, "load", this.held("", false), key);
  }

  save(key: string, { value, deadline }: SessionRecord, isNew: boolean): void {
    callStore(SESSION_SERVICE, "save", this.held(key), key, value, deadline, isNew);
  }

  remove(key: string): void {
    callStore(SESSION_SERVICE, "remove", this.held(key), key);
  }

  release(key: string): void {
    this.holds.releaseNow(this.held(key));
  }

  sweep(): void {
    callStore(SESSION_SERVICE, "sweep", this.held(""));
    this.release("");
  }

  private held(key: string, locks = true): StoreRef {
    const { kv: server, timeout } = this.site;
    return this.holds.hold(storeRef({ kind: "sessions", name: "", server }, timeout, locks, key));
  }
}

/** The files in use, by data folder and key. Two states of one request share a lock. */
const inUse = new Map<string, SessionFile>();

class FileStore implements SessionStore {
  constructor(private readonly site: SessionSite, private readonly holds: Holds) {}

  load(key: string): SessionRecord | undefined {
    const { record } = this.inFolder(() => this.locked(key));
    return isLive(record) ? record : undefined;
  }

  peek(key: string): SessionRecord | undefined {
    const path = sessionPath(this.site.data, key);
    return this.inFolder(() => {
      if (files.probe(path) === undefined) this.importOldStore();
      const text = readIfPresent(path);
      // A record that is not whole may be in the middle of being written.
      const record = text ? decodeRecord(text) ?? this.locked(key).record : undefined;
      return isLive(record) ? record : undefined;
    });
  }

  save(key: string, record: SessionRecord, isNew: boolean): void {
    checkSize(key, record.value);
    this.inFolder(() => {
      const file = this.locked(key);
      file.write(record);
      if (isNew) sweepNear(file.path);
    });
  }

  remove(key: string): void {
    this.inFolder(() => {
      // An unfinished import would bring the session back.
      this.importOldStore();
      this.locked(key).clear();
    });
  }

  release(key: string): void {
    this.holds.releaseNow(this.ref("sessions", key));
  }

  sweep(): void {
    this.holds.hold(this.ref("sessions"), endSweep);
    this.inFolder(() => sweepAll(this.site.data));
  }

  private ref(name: string, key?: string): StoreRef {
    const { data, timeout } = this.site;
    const place = { kind: "sessions", name: `${data}/${name}`, server: undefined } as const;
    return storeRef(place, timeout, true, key);
  }

  private locked(key: string): SessionFile {
    const ref = this.ref("sessions", key);
    const id = `${ref.name}\0${key}`;
    const file = inUse.get(id) ?? new SessionFile(sessionPath(this.site.data, key));
    this.holds.hold(ref, () => {
      endSweep();
      file.release();
      inUse.delete(id);
    });
    inUse.set(id, file);
    const waitMs = ref.polls ? 0 : this.holds.lockWaitMs(ref);
    if (file.lock(false, waitMs)) return file;
    this.importOldStore();
    while (!file.lock(true, waitMs)) makeFolderFor(file.path);
    return file;
  }

  private importOldStore(): void {
    const [old, imported] = [this.ref(OLD_STORE), this.ref(IMPORTED_STORE)];
    if (files.probe(old.name) === undefined) return;
    try {
      importSessions(this.site.data, this.holds.hold(old), this.holds.hold(imported));
    } finally {
      [old, imported].forEach(this.holds.releaseNow);
    }
  }

  /** Runs `body`, and adds the folder and the remedy to a failure of the system. */
  private inFolder<T>(body: () => T): T {
    try {
      return during("shelves", body);
    } catch (error) {
      noteFailure(error);
      const reason = /^(.*?) \(os error \d+\)/.exec(messageOf(error))?.[1];
      if (reason === undefined) throw error;
      throw new Error(
        `${reason} in the data folder ${this.site.data}; --data chooses another folder`,
        { cause: error },
      );
    }
  }
}

function readIfPresent(path: string): string | undefined {
  try {
    return fromBytes(files.readFile(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

export function sessionStoreOf(site: SessionSite, holds: Holds): SessionStore {
  return site.kv === undefined ? new FileStore(site, holds) : new ServerStore(site, holds);
}
