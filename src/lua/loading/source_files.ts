/** Reading source files, and keeping what was made from them until they change. */
import { BoundedCache } from "../../system/bounded_cache.ts";
import { decodePath, fromBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { LuaError } from "../errors.ts";
import { currentState } from "../state.ts";
import { describeSystemError } from "../system_errors.ts";

/** A file this new can change again without its time stamp showing it. */
const SETTLING_MS = 2000;
const MAX_CACHED_FILES = 2048;
const MAX_CACHED_BYTES = 8 << 20;

function versionOf(info: Deno.FileInfo): string {
  return `${info.ino}:${info.size}:${info.mtime?.getTime()}:${info.ctime?.getTime()}`;
}

/** A value that changes when the file does, as in `LuaState.loadedFiles`; "" if it is gone. */
export function fileVersion(absolutePath: string): string {
  const info = files.tryStat(absolutePath);
  return info === undefined ? "" : versionOf(info);
}

/** A file that has just been looked up, so that it need not be again. */
export interface FoundFile {
  /** Absolute, as `decodePath` gives it. */
  readonly path: string;
  readonly info: Deno.FileInfo;
}

function find(name: string): FoundFile {
  const given = decodePath(name);
  const info = reading(name, () => files.stat(given));
  return { path: files.absolute(given), info };
}

/** Drops a UTF-8 byte-order mark, and refuses UTF-16 and UTF-32 by name. */
export function decodeSource(text: string, name: string): string {
  if (text.startsWith("\xef\xbb\xbf")) return text.slice(3);
  const start = text.slice(0, 4).replace(/^\xff\xfe/, "x\0").replace(/\xfe\xff/, "\0x");
  const layout = start.replace(/[^\0]/g, "x").replaceAll("\0", "0");
  const encoding = { x000: "UTF-32", "000x": "UTF-32", x0x0: "UTF-16", "0x0x": "UTF-16" }[layout] ??
    (/^(\xff\xfe|\xfe\xff)/.test(text) ? "UTF-16" : undefined);
  if (encoding === undefined) return text;
  throw new LuaError(`${name}: the file is encoded as ${encoding}; save it as UTF-8`);
}

/** What `build` makes of a file's text, shared by all states and rebuilt when the file changes. */
export class SourceCache<Built> {
  private readonly entries = new BoundedCache<
    string,
    { text: string; built: Built; settledVersion: string | undefined }
  >(MAX_CACHED_BYTES);

  /** `isMarked` says that the file starts with a byte-order mark, which `text` no longer has. */
  constructor(private readonly build: (text: string, name: string, isMarked: boolean) => Built) {}

  /** `name` is a path as Lua gives it. Throws a `LuaError` if the file cannot be read. */
  get(name: string, { path, info }: FoundFile = find(name)): Built {
    const key = `${path}\0${name}\0${currentState().version.name}`;
    const version = versionOf(info);
    currentState().loadedFiles.set(path, version);
    const known = this.entries.get(key);
    if (known?.settledVersion === version) return known.built;

    const text = fromBytes(reading(name, () => files.readFile(path)));
    const build = (source: string): Built => this.build(source, name, source !== text);
    const built = known?.text === text ? known.built : build(decodeSource(text, name));
    const settled = info.isFile && Date.now() - (info.ctime?.getTime() ?? Infinity) > SETTLING_MS;
    const cost = Math.max(text.length, MAX_CACHED_BYTES / MAX_CACHED_FILES);
    this.entries.set(key, { text, built, settledVersion: settled ? version : undefined }, cost);
    return built;
  }
}

function reading<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new LuaError(`cannot open ${name}: ${describeSystemError(error)[0]}`, error);
  }
}
