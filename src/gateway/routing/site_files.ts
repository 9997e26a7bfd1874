/** What a file may be used for: running, sending, or nothing. */
import { BoundedCache } from "../../system/bounded_cache.ts";
import { encodeUtf8 } from "../../system/bytes.ts";
import { type HttpError, notFound } from "../../web/http_error.ts";
import type { Script, ScriptKind, StaticFile } from "../contract.ts";
import { luaPathFor } from "../running/lua_path.ts";
import { luaVersionFor } from "../running/lua_version.ts";
import type { KindRule, Settings } from "../settings/settings.ts";
import { folderOf, isSameVersion, isWithin, nameOf, readStart } from "../../system/files/paths.ts";
import { type Hiding, hidingOfFile, hidingOfPlace } from "./exposure/hidden.ts";
import { type Destination, destinationOf, folderToAllow } from "./exposure/links.ts";
import type { ScriptKinds } from "./script_kinds.ts";

const MAX_KNOWN_SCRIPTS = 4096;

/** An upload never has the executable bit, and so is never taken for a program. */
function mayBeProgram(path: string, info: Deno.FileInfo): boolean {
  return !nameOf(path).includes(".") && ((info.mode ?? 0) & 0o111) !== 0;
}

/** The files below one root. Each method throws a 404 for a file that is not to be used so. */
export class SiteFiles {
  /** A file's checks hold for as long as its path leads to the same version of it. */
  private readonly scripts = new BoundedCache<string, Script>(MAX_KNOWN_SCRIPTS);
  private readonly namedScripts = new BoundedCache<string, Script>(MAX_KNOWN_SCRIPTS);
  private readonly variants = new BoundedCache<string, SiteFiles>(MAX_KNOWN_SCRIPTS);

  constructor(readonly settings: Settings, readonly kinds: ScriptKinds) {}

  /** The files below a folder that an alias leads to. Scripts there still find the site's modules. */
  below(folder: string): SiteFiles {
    const { root, luaPath } = this.settings;
    return this.variant(`below ${folder}`, {
      root: folder,
      luaPath: [`${root}/?.lua;${root}/?/init.lua`, luaPath].filter(Boolean).join(";"),
    });
  }

  /** The same files, with one more that is a script. */
  withKind(rule: KindRule): SiteFiles {
    return this.variant(`${rule.kind} ${rule.path}`, { kinds: [rule, ...this.settings.kinds] });
  }

  private variant(key: string, changes: Partial<Settings>): SiteFiles {
    return this.variants.get(key) ??
      this.variants.set(key, new SiteFiles({ ...this.settings, ...changes }, this.kinds));
  }

  /** The path as a setting would name it. */
  relative(path: string): string {
    const { root } = this.settings;
    return isWithin(path, root) ? path.slice(root.length).replace(/^\//, "") || "." : path;
  }

  /** Whether a script has been found at `path` before, and so is likely to be there. */
  hasRun(path: string): boolean {
    return this.scripts.get(path) !== undefined;
  }

  /** Whether a file is to be run and never sent. */
  isScript(path: string, info: Deno.FileInfo): boolean {
    const { kinds, settings } = this;
    return kinds.hasScriptExtension(path) || settings.kinds.some((rule) => rule.path === path) ||
      mayBeProgram(path, info) && kinds.isWebProgram(path, settings.kinds);
  }

  /** The file is one for which `isScript` holds, or one that the web server has chosen to run. */
  script(path: string, info: Deno.FileInfo): Script {
    const known = this.scripts.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known;
    this.reach(path);
    if (this.settings.runnable?.some((place) => isWithin(path, place)) === false) {
      throw notFound(
        `${path} may not be run by its URL. To allow it, add it to the runnable setting`,
      );
    }
    const kind = this.kinds.of(path, this.settings.kinds, mayBeProgram(path, info));
    if (kind !== undefined) return this.remember(this.scripts, path, info, kind);
    throw notFound(`${path} is not a Lua script. If it is one, ${this.howToRun(path)}`);
  }

  /** A script that the settings name, which may therefore lie anywhere and have any name. */
  namedScript(path: string, info: Deno.FileInfo): Script {
    const known = this.namedScripts.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known;
    const kind = this.kinds.of(path, this.settings.kinds, true) ?? this.kinds.undecided;
    return this.remember(this.namedScripts, path, info, kind);
  }

  staticFile(path: string, info: Deno.FileInfo): StaticFile {
    const { top, path: truePath, plainPath } = this.reach(path);
    const { settings, kinds } = this;
    if (truePath !== path && this.isScript(truePath, info)) {
      throw notFound(
        `${path} is hidden: it is a link to a script. To run it, ${this.howToRun(path)}`,
      );
    }
    const hiding = hidingOfFile(path, settings, kinds) ??
      (plainPath === path || settings.publicPaths.includes(path)
        ? undefined
        : hidingOfFile(truePath, {
          ...settings,
          root: truePath === plainPath ? top : folderOf(truePath),
        }, kinds));
    if (hiding !== undefined) throw this.hidden(path, hiding);
    return { type: "file", path, info };
  }

  private howToRun(path: string): string {
    return `pass --kind ${this.relative(path)}=KIND, where KIND is one of ${
      this.kinds.names.join(", ")
    }`;
  }

  private hidden(path: string, { reason, canBePublic }: Hiding): HttpError {
    const remedies = [`${path} is hidden: it is ${reason}`];
    if (canBePublic) remedies.push(`To publish it, pass --public ${this.relative(path)}`);
    if (/source$|include$/.test(reason)) remedies.push(`To run it, ${this.howToRun(path)}`);
    return notFound(remedies.join(". "));
  }

  /** Both the path that is asked for and the one that its links lead to must be open to visitors. */
  private reach(path: string): Destination {
    const { settings, kinds } = this;
    const { root } = settings;
    const destination = destinationOf(path, settings);
    if (destination === undefined) {
      const remedy = isWithin(path, root)
        ? `--allow-link ${folderToAllow(path, root)}`
        : "another --root";
      throw notFound(`${path} lies outside the root, ${root}. To serve it, pass ${remedy}`);
    }
    const hiding = (isWithin(path, root) ? hidingOfPlace(path, settings, kinds) : undefined) ??
      (destination.plainPath === path || settings.publicPaths.includes(path)
        ? undefined
        : hidingOfPlace(destination.plainPath, { ...settings, root: destination.top }, kinds));
    if (hiding !== undefined) throw this.hidden(path, hiding);
    return destination;
  }

  private remember(
    scripts: BoundedCache<string, Script>,
    path: string,
    info: Deno.FileInfo,
    kind: ScriptKind,
  ): Script {
    const folder = folderOf(path);
    const file = encodeUtf8(path);
    const lua = luaVersionFor(this.settings, () => readStart(path));
    const script: Script = {
      type: "script",
      path,
      folder,
      file,
      name: nameOf(file),
      luaPath: luaPathFor(folder, { ...this.settings, lua }),
      kind,
      lua,
      info,
    };
    return scripts.set(path, script);
  }
}
