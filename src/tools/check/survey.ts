/** Reads a site's files for `check` and `adopt`. Nothing is run. It needs a running state. */
import type { SourceFormat } from "../../gateway/contract.ts";
import { nameOf } from "../../system/files/paths.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { decodeSource, describeSystemError, fromBytes, LuaError } from "../../lua/mod.ts";
import * as files from "../../system/files/mod.ts";
import type { Contracts } from "../../gateway/contracts.ts";
import { Findings } from "./findings.ts";
import { type Mentions, mentionsIn } from "./mentions.ts";

/** Lua shortens a long file name in its messages, so they are made with this one in its place. */
export const STAND_IN_NAME = "FILE";

const NEVER_CODE = /^(?:\.git|\.svn|\.hg|CVS|node_modules)$/;
/** For the search of folders that are not the site's own. */
const MAX_FILES_NEARBY = 50_000;

export interface Source {
  readonly path: string;
  readonly text: string;
  /** The Lua in it, with each line where the file has it. */
  readonly chunks: readonly string[];
  readonly mentions: Mentions;
}

/** Every file below `folder`, nearest first. A link to a folder is not followed. */
export function filesBelow(
  folder: string,
  onFailure?: (path: string, error: unknown) => void,
): string[] {
  const found: string[] = [];
  for (
    const queue = [folder];
    queue.length > 0 && (onFailure || found.length < MAX_FILES_NEARBY);
  ) {
    const next = queue.shift()!;
    try {
      for (const name of files.readDir(next).map(({ name }) => name).sort()) {
        const path = `${next === "/" ? "" : next}/${name}`;
        if (NEVER_CODE.test(name)) continue;
        if (files.lstat(path).isDirectory) queue.push(path);
        else if (files.tryStat(path)?.isFile) found.push(path);
      }
    } catch (error) {
      onFailure?.(next, error);
    }
  }
  return found;
}

export class Survey {
  readonly findings = new Findings();
  /** All below the root, those in dot-folders too. */
  readonly files: readonly string[];
  /** The Lua that a URL could reach, and whatever `read` has added. */
  readonly sources = new Map<string, Source>();

  constructor(readonly settings: Settings, readonly contracts: Contracts) {
    this.files = filesBelow(settings.root, (path, error) => this.noteFailure(path, error));
    for (const path of this.files) {
      if (this.isInDotFolder(path)) continue;
      try {
        const format = contracts.kinds.formatOf(path, settings.kinds, !nameOf(path).includes("."));
        if (format !== undefined) this.read(path, format);
      } catch (error) {
        this.noteFailure(path, error);
      }
    }
  }

  isInDotFolder(path: string): boolean {
    return path.slice(this.settings.root.length).includes("/.");
  }

  /** A file that cannot be read is reported, and counts as empty. */
  read(path: string, format: SourceFormat = {}): Source {
    let source = this.sources.get(path);
    if (source !== undefined) return source;
    let text = "";
    let chunks: string[] = [];
    try {
      text = decodeSource(fromBytes(files.readFile(path)), STAND_IN_NAME);
      chunks = format.chunks?.(text, STAND_IN_NAME) ?? [text.replace(/^#.*/, "")];
    } catch (error) {
      this.noteFailure(path, error);
    }
    this.sources.set(path, source = { path, text, chunks, mentions: mentionsIn(chunks) });
    return source;
  }

  noteFailure(path: string, error: unknown, hint?: string): void {
    const isLua = error instanceof LuaError;
    const text = isLua ? error.message : describeSystemError(error)[0];
    const [, line, message] = new RegExp(`^(?:${STAND_IN_NAME}:(?:(\\d+):)? )?(.*)`).exec(text)!;
    this.findings.add(
      { severity: "problem", kind: isLua ? "syntax" : "file", message: message!, hint },
      { path, line: line ? Number(line) : undefined },
    );
  }
}
