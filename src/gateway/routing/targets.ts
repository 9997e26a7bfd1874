/** What a file may be used for: running, sending, or nothing. */
import { encodeUtf8 } from "../../lua/mod.ts";
import { HttpError } from "../../web/http_error.ts";
import { folderOf, isSameVersion, isWithin, nameOf } from "./files.ts";
import { holdsPrivateContent, isHidden } from "./hidden.ts";
import { luaPathFor } from "../running/lua_path.ts";
import type { ScriptKind } from "../contract.ts";
import type { ActiveVisit } from "../visit.ts";
import type { ScriptKinds } from "./script_kinds.ts";
import type { Settings } from "../settings/settings.ts";

/** One version of a script. It stays the same object until the file changes. */
export interface Script {
  readonly type: "script";
  /** Unicode text, for the file system. */
  readonly path: string;
  readonly folder: string;
  /** The same path, and the name within the folder, as Lua strings. */
  readonly file: string;
  readonly name: string;
  readonly luaPath: string;
  readonly kind: ScriptKind;
  readonly info: Deno.FileInfo;
}

export interface StaticFile {
  readonly type: "file";
  readonly path: string;
  readonly info: Deno.FileInfo;
}

/** What an extension answers itself. No file stands for it. */
export interface HandlerTarget {
  readonly type: "handler";
  /** Whether it must run in the resident, the one process that outlives requests and workers. */
  readonly needsResident: boolean;
  serve(visit: ActiveVisit): void;
}

export type Target = Script | StaticFile | HandlerTarget | {
  readonly type: "redirect";
  readonly location: string;
};

const MAX_KNOWN_SCRIPTS = 4096;

/** The message is for the log alone. */
export function notFound(reason: string): HttpError {
  return new HttpError(404, reason);
}

/** The files below one root. Each method throws a 404 for a file that is not to be used so. */
export class SiteFiles {
  /** A file's checks hold for as long as its path leads to the same version of it. */
  private readonly scripts = new Map<string, Script>();
  private readonly namedScripts = new Map<string, Script>();

  constructor(readonly settings: Settings, readonly kinds: ScriptKinds) {}

  /** Whether the name alone makes it a script. */
  isScript(path: string): boolean {
    return this.kinds.hasScriptExtension(path) ||
      this.settings.kinds.some((rule) => rule.path === path);
  }

  /** With `mayBeProgram`, an executable file without an extension counts if its `#!` line does. */
  script(path: string, info: Deno.FileInfo, mayBeProgram = false): Script {
    const known = this.scripts.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known;
    this.checkReachable(path);
    const isProgram = mayBeProgram && !nameOf(path).includes(".") && (info.mode! & 0o111) !== 0;
    const kind = this.kinds.of(path, this.settings.kinds, isProgram);
    if (kind === undefined) throw notFound(`${path} is not a Lua script`);
    return this.remember(this.scripts, path, info, kind);
  }

  /** A script that the settings name, which may therefore lie anywhere and have any name. */
  namedScript(path: string, info: Deno.FileInfo): Script {
    const known = this.namedScripts.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known;
    const kind = this.kinds.of(path, this.settings.kinds, true) ?? this.kinds.undecided;
    return this.remember(this.namedScripts, path, info, kind);
  }

  staticFile(path: string, info: Deno.FileInfo): StaticFile {
    const realPath = this.checkReachable(path);
    if (this.isScript(realPath) || holdsPrivateContent(realPath, this.kinds)) {
      throw notFound(`${path} is hidden: it holds a script or a database`);
    }
    return { type: "file", path, info };
  }

  /** Gives the path with its symbolic links followed. */
  private checkReachable(path: string): string {
    const { root } = this.settings;
    const realRoot = Deno.realPathSync(root);
    const realPath = Deno.realPathSync(path);
    if (!isWithin(realPath, realRoot)) throw notFound(`${path} lies outside the root, ${root}`);
    const target = root + realPath.slice(realRoot.length);
    if (
      isHidden(target, this.settings, this.kinds) ||
      isWithin(path, root) && isHidden(path, this.settings, this.kinds)
    ) {
      throw notFound(`${path} is hidden`);
    }
    return target;
  }

  private remember(
    scripts: Map<string, Script>,
    path: string,
    info: Deno.FileInfo,
    kind: ScriptKind,
  ): Script {
    const folder = folderOf(path);
    const file = encodeUtf8(path);
    const luaPath = luaPathFor(folder, this.settings);
    const name = nameOf(file);
    const script: Script = { type: "script", path, folder, file, name, luaPath, kind, info };
    if (scripts.size === MAX_KNOWN_SCRIPTS) scripts.clear();
    scripts.set(path, script);
    return script;
  }
}
