/** The applications and handlers that stay loaded between requests, and when they load afresh. */
import { fileVersion, type LuaTable } from "../../lua/mod.ts";
import { isSameVersion } from "../../system/files/paths.ts";
import { followingPins } from "../../system/files/pinned_links.ts";
import type { Script, ScriptState } from "../contract.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** Some contracts keep a state for each page. Beyond this, the one longest unused is closed. */
const MAX_KEPT_APPS = 256;

function countEntries(table: LuaTable): number {
  let count = 0;
  for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) count++;
  return count;
}

/** `Run` is what answers a request. A contract that finds its functions by name has none. */
export class LoadedApp<Run> {
  /** The working folder that the script left when it had loaded. */
  readonly folder: string = fileSystem.cwd();
  /** Where the script's folder was, behind any link that a deployment switches. */
  private readonly release: string;
  /** The versions of the files that its code came from, besides the script. */
  private readonly sources = new Map<string, string>();
  private fileCount = 0;
  private moduleCount = 0;
  /** Whether a change to one of its files has it loaded afresh. */
  reloads = true;

  constructor(readonly script: Script, readonly state: ScriptState, readonly run: Run) {
    this.release = followingPins(script.folder);
    this.noteSources();
  }

  /**
   * Adds the files loaded since the last call, if a module was among them. A template or a data
   * file that is read anew for each request is no reason to start again.
   */
  noteSources(): void {
    const { loadedFiles, loaded } = this.state.lua;
    if (loadedFiles.size === this.fileCount) return;
    const moduleCount = countEntries(loaded);
    if (moduleCount !== this.moduleCount) {
      const added = [...loadedFiles].slice(this.fileCount);
      for (const [path, version] of added) this.sources.set(path, version);
      this.sources.delete(this.script.path);
    }
    this.moduleCount = moduleCount;
    this.fileCount = loadedFiles.size;
  }

  isCurrent(script: Script): boolean {
    if (!this.reloads) return true;
    if (followingPins(script.folder) !== this.release) return false;
    if (script !== this.script && !isSameVersion(script.info, this.script.info)) return false;
    for (const [path, version] of this.sources) if (fileVersion(path) !== version) return false;
    return true;
  }
}

export class KeptApps<Run> {
  private readonly apps = new Map<string, LoadedApp<Run>>();

  /** Removes the app until `keep` puts it back, so that one cut off mid-request is not reused. */
  take(script: Script): LoadedApp<Run> | undefined {
    const app = this.apps.get(script.path);
    if (app === undefined) return undefined;
    this.apps.delete(script.path);
    if (app.isCurrent(script)) return app;
    app.state.close();
    return undefined;
  }

  keep(app: LoadedApp<Run>): void {
    app.noteSources();
    app.state.keep();
    this.apps.set(app.script.path, app);
    if (this.apps.size > MAX_KEPT_APPS) this.closeOldest();
  }

  close(): void {
    while (this.apps.size > 0) this.closeOldest();
  }

  private closeOldest(): void {
    const [oldest] = this.apps.values();
    this.apps.delete(oldest!.script.path);
    oldest!.state.close();
  }
}
