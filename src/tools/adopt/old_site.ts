/** The site that is being adopted, and where the old server's paths are now. Paths are Unicode. */
import { relative, resolve } from "node:path";
import { isWithin, readStart } from "../../system/files/paths.ts";
import { decodePath, encodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import type { Survey } from "../check/survey.ts";
import { Draft } from "./draft.ts";

export class OldSite {
  readonly draft = new Draft();
  readonly root: string;
  /** What the old server called the root, if a configuration says. */
  oldRoot: string | undefined = undefined;
  /** For each file that a configuration has given a kind, that kind and the reason. */
  readonly ruled = new Map<string, { kind: string; reason: string }>();
  /** The folders for `lua_path`, each with its reason. */
  readonly luaFolders = new Map<string, string>();

  constructor(readonly survey: Survey) {
    this.root = survey.settings.root;
  }

  /** A path as a setting names it, in bytes. */
  named(path: string): string {
    const fromRoot = relative(this.root, path) || ".";
    return encodeUtf8(fromRoot.startsWith("../../") ? path : fromRoot);
  }

  placeOf(path: string, line?: number): string {
    return `${this.named(path)}${line === undefined ? "" : `:${line}`}`;
  }

  /** Where a path of the old server is now. `given` is bytes, and relative to `base`. */
  find(given: string, base = this.root): string | undefined {
    const { root, oldRoot } = this;
    const path = decodePath(given).replace(/^[a-z]:/i, "").replaceAll("\\", "/");
    if (!path.startsWith("/")) return [resolve(base, path)].find(tryStat);
    // The site may have been copied from another folder, or from another machine.
    const parts = path.split("/").filter(Boolean);
    const moved = [root, resolve(root, "..")].flatMap((folder) =>
      parts.map((_, i) => resolve(folder, ...parts.slice(i)))
    );
    const exact = isWithin(path, root) ? [path] : [];
    return [...exact, ...oldRoot ? [resolve(root, relative(oldRoot, path))] : [], path, ...moved]
      .find(tryStat);
  }

  locate(given: string, base?: string): string {
    const path = this.find(given, base);
    if (path === undefined) throw new Error(`cannot find ${given} here`);
    return path;
  }

  /** Whether a file that Apache ran as a program is Lua, and not Perl or the like. */
  mayBeLua(path: string): boolean {
    const start = readStart(path);
    if (start.startsWith("#!")) return this.survey.sources.has(path) || /^.*lua/.test(start);
    return !start.includes("\0") && /\.(?:lua|ws|f?cgi)$/i.test(path);
  }
}
