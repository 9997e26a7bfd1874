/**
 * Tells the other workers which cached pages have gone stale. It is a file of one key a line, to
 * which any process appends; a file that is replaced says that everything is stale.
 */
import { fromBytes, toBytes } from "../../../lua/mod.ts";
import { percentDecode, percentEncode } from "../../../web/url.ts";

/** A longer log is replaced, which costs each worker its cache once. */
const MAX_LOG_BYTES = 1 << 20;

/** A place in the log. */
export interface Mark {
  readonly file: string;
  readonly offset: number;
}

interface Changes {
  readonly stale: readonly string[] | "all";
  readonly mark: Mark;
}

/** Writes beside `path` and renames, so that no reader sees half a file. */
export function replaceFile(path: string, contents: string): void {
  const temporary = `${path.slice(0, path.lastIndexOf("/"))}/.${crypto.randomUUID()}.tmp`;
  Deno.writeFileSync(temporary, toBytes(contents));
  try {
    Deno.renameSync(temporary, path);
  } catch (error) {
    Deno.removeSync(temporary);
    throw error;
  }
}

function markOf({ ino, birthtime, size }: Deno.FileInfo): Mark {
  return { file: `${ino}:${birthtime?.getTime()}`, offset: size };
}

export class InvalidationLog {
  /** The path is absolute Unicode text. */
  constructor(private readonly path: string) {}

  /** The present end. */
  mark(): Mark {
    try {
      return markOf(Deno.statSync(this.path));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      using file = this.open();
      return markOf(file.statSync());
    }
  }

  since(mark: Mark): Changes {
    const end = this.mark();
    if (end.file !== mark.file || end.offset < mark.offset) return { stale: "all", mark: end };
    if (end.offset === mark.offset) return { stale: [], mark };
    using file = this.open();
    if (markOf(file.statSync()).file !== mark.file) return { stale: "all", mark: end };
    const bytes = new Uint8Array(end.offset - mark.offset);
    file.seekSync(mark.offset, Deno.SeekMode.Start);
    const text = fromBytes(bytes.subarray(0, file.readSync(bytes) ?? 0));
    return {
      stale: text.split("\n").slice(0, -1).map(percentDecode),
      mark: { file: mark.file, offset: mark.offset + text.lastIndexOf("\n") + 1 },
    };
  }

  announce(key: string): void {
    using file = this.open();
    file.writeSync(toBytes(`${percentEncode(key)}\n`));
    if (file.statSync().size > MAX_LOG_BYTES) this.announceAll();
  }

  announceAll(): void {
    replaceFile(this.path, "");
  }

  private open(): Deno.FsFile {
    return Deno.openSync(this.path, { read: true, append: true, create: true });
  }
}
