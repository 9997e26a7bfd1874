/** The site that is being adopted, and where the old server's paths are now. Paths are Unicode. */
import { relative, resolve } from "node:path";
import { isWithin, readStart } from "../../system/files/paths.ts";
import { previewScript } from "../../gateway/rules/preview.ts";
import type { KindRule } from "../../gateway/settings/settings.ts";
import { decodePath, encodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import type { Source, Survey } from "../check/survey.ts";
import { Draft } from "./draft.ts";

const MAX_LISTED = 12;

export class OldSite {
  readonly draft = new Draft();
  readonly root: string;
  /** What the old server called the root, if a configuration says. */
  oldRoot: string | undefined = undefined;
  /** The `apache_rules` setting, as bytes, once there is one. */
  rulesText: string | undefined = undefined;
  /** The `kind` setting. */
  kinds: KindRule[] = [];
  /** The files that a request can come to, once `lua_path` is known. */
  reached: readonly Source[] = [];
  /** The folders for `lua_path`, each with its reason. */
  readonly luaFolders = new Map<string, string>();

  /** `survey` is replaced once the rules are known. `serverName` is the host that the user named. */
  constructor(public survey: Survey, readonly serverName: string | undefined) {
    this.root = survey.settings.root;
  }

  /** A path as a setting names it, in bytes. */
  named(path: string): string {
    const fromRoot = relative(this.root, path) || ".";
    return encodeUtf8(fromRoot.startsWith("../../") ? path : fromRoot);
  }

  /** The handler that the site's rules give a script, if they name one. */
  handlerOf(path: string): string | undefined {
    const { rules, siteFiles } = this.survey;
    return previewScript(rules, siteFiles, this.survey.urlPathOf(path))?.handler;
  }

  listed(paths: readonly string[]): string {
    const more = paths.length > MAX_LISTED ? ` and ${paths.length - MAX_LISTED} more` : "";
    return paths.slice(0, MAX_LISTED).map((path) => this.named(path)).join(", ") + more;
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
