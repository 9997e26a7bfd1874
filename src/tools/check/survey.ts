/** Reads a site's files for `check` and `adopt`. Nothing is run. It needs a running state. */
import { plainAliases } from "../../apache/directives/aliases.ts";
import type { Script, SourceFormat } from "../../gateway/contract.ts";
import { isWithin, nameOf } from "../../system/files/paths.ts";
import { SiteFiles } from "../../gateway/routing/site_files.ts";
import { previewScript } from "../../gateway/rules/preview.ts";
import { SiteRules } from "../../gateway/rules/site_rules.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import {
  decodePath,
  decodeSource,
  describeSystemError,
  encodeUtf8,
  fromBytes,
  LuaError,
} from "../../lua/mod.ts";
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
  readonly rules = new SiteRules();
  readonly siteFiles: SiteFiles;
  /** All below the root, those in dot-folders too, and all that aliases lead to. */
  readonly files: readonly string[];
  /** The Lua that a URL could reach, and whatever `read` has added. */
  readonly sources = new Map<string, Source>();

  /** For each file that an alias leads to, the decoded path of its URL. */
  private readonly aliased = new Map<string, string>();

  constructor(readonly settings: Settings, readonly contracts: Contracts) {
    this.siteFiles = new SiteFiles(settings, contracts.kinds);
    const own = filesBelow(settings.root, (path, error) => this.noteFailure(path, error));
    for (const { prefix, root } of plainAliases(this.rules.hostFile(settings)?.allScopes ?? [])) {
      const top = decodePath(root).replace(/(?<=.)\/$/, "");
      for (const path of files.tryStat(top)?.isFile ? [top] : filesBelow(top)) {
        this.aliased.set(
          path,
          prefix.replace(/(?<=.)\/$/, "") + encodeUtf8(path.slice(top.length)),
        );
      }
    }
    this.files = [...new Set([...own, ...this.aliased.keys()])];
    for (const path of this.files) {
      if (this.isInDotFolder(path)) continue;
      try {
        const format =
          contracts.kinds.formatOf(path, settings.kinds, !nameOf(path).includes(".")) ??
            this.scriptAt(path)?.kind;
        if (format !== undefined) this.read(path, format);
      } catch (error) {
        this.noteFailure(path, error);
      }
    }
    for (const { script } of [...settings.mounts, ...settings.fallbacks]) {
      this.read(script, contracts.kinds.of(script, settings.kinds, true));
    }
  }

  /** The decoded path of the URL that names a file, as bytes. */
  urlPathOf(path: string): string {
    return this.aliased.get(path) ?? encodeUtf8(`/${this.siteFiles.relative(path)}`);
  }

  /** The script that the file's URL runs, as the code that serves requests decides. */
  scriptAt(path: string): Script | undefined {
    if (!this.aliased.has(path) && !isWithin(path, this.settings.root)) return undefined;
    try {
      return previewScript(this.rules, this.siteFiles, this.urlPathOf(path))?.script;
    } catch (error) {
      if (error instanceof Deno.errors.PermissionDenied) return undefined;
      throw error;
    }
  }

  isInDotFolder(path: string): boolean {
    return this.urlPathOf(path).includes("/.");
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
