/** What a URL can lead to. */
import type { LuaVersionName } from "../../lua/mod.ts";
import type { ScriptKind } from "../contract.ts";
import type { ActiveVisit } from "../visit.ts";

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
  readonly lua: LuaVersionName;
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

/** A folder whose URL lacks its final slash. */
export interface FolderRedirect {
  readonly type: "redirect";
  readonly folder: string;
  readonly location: string;
}

export type Target = Script | StaticFile | HandlerTarget | FolderRedirect;
