/** The directives that are no rules but settings, such as mod_lua's, as lines of `moongate.lua`. */
import { dirname, resolve } from "node:path";
import { TOOL_SUPPORT } from "../../../contracts/registry.ts";
import type { DirectiveOrigin } from "../../../contracts/shared/tool_support.ts";
import { decodePath } from "../../../system/bytes.ts";
import { messageOf } from "../../../system/errors.ts";
import { addLuaPath } from "../lua_path.ts";
import type { OldSite } from "../old_site.ts";
import { ApacheFiles, type Line } from "./apache_files.ts";

/** Where a directive stands. Within `<If>` and the like, settings have no way to say it. */
export interface Scope {
  readonly folder: string;
  readonly selector: DirectiveOrigin["selector"] | "unsayable";
}

const SELECTOR = /^(directory|files|location)(match)?$/;

export function isSetting({ key, args }: Line): boolean {
  return /^(?:lua|dbd)/.test(key) || key === "setenv" && /^LUA_PATH/.test(args[0] ?? "");
}

export function scopeWithin(site: OldSite, { key, args }: Line, outer: Scope): Scope {
  const [, subject, match] = SELECTOR.exec(key) ?? [];
  const [isPattern, given] = [match !== undefined || args[0] === "~", args.at(-1) ?? ""];
  if (subject === undefined || subject === "directory" && isPattern) {
    return { ...outer, selector: "unsayable" };
  }
  if (isPattern) return { ...outer, selector: [`${subject}_match`, given] };
  if (subject === "files") return { ...outer, selector: [subject, given] };
  if (subject === "location") {
    return { folder: resolve(site.root, `./${decodePath(given)}`), selector: [subject, given] };
  }
  const folder = site.find(given);
  return folder === undefined
    ? { ...outer, selector: "unsayable" }
    : { folder, selector: [subject, site.named(folder)] };
}

export class ApacheSettings {
  private luaRoot: string | undefined = undefined;

  /** `note` follows the reason of each setting. */
  constructor(private readonly site: OldSite, private readonly note = "") {}

  /** False if no contract has a setting for the line. Throws the reason if it cannot be translated. */
  adopt(line: Line, { selector, folder }: Scope): boolean {
    const { site } = this;
    const { key, name, rest, place, args: [first = "", second = ""] } = line;
    // The parameters of a database may hold a password.
    const reason = `${place}: ${name} ${key === "dbdparams" ? "" : rest}`.trimEnd();
    if (key === "luaroot") this.luaRoot = site.locate(first, folder);
    else if (key === "setenv" && isSetting(line)) addLuaPath(site, second, folder, reason);
    else {
      const own = selector === "unsayable" ? undefined : selector;
      const locate = (path: string): string =>
        site.named(site.locate(path, this.luaRoot ?? folder));
      const adopted = TOOL_SUPPORT.map((each) => each.fromApache?.(line, { selector: own, locate }))
        .find(Boolean);
      if (adopted === undefined) return false;
      if (own !== selector && !adopted.isSiteWide) throw new Error("no setting has such a section");
      let table = site.draft.settings.table(adopted.section);
      if (own !== undefined && !adopted.isSiteWide) {
        table = table.table("sections").tableItem(own.join(" "));
        if (!table.has(own[0])) table.set(own[0], own[1], place);
      }
      const keys = adopted.isItem ? adopted.keys : adopted.keys.slice(0, -1);
      table = keys.reduce((outer, key) => outer.table(key), table);
      if (adopted.isItem) table.add(adopted.value, reason + this.note);
      else table.set(adopted.keys.at(-1)!, adopted.value, reason + this.note);
    }
    return true;
  }
}

/** Moongate reads a `.htaccess` file's rules as it serves, so only its settings are taken. */
export function adoptHtaccess(site: OldSite, path: string): void {
  const settings = new ApacheSettings(site, "; now remove that line");
  const adopt = (lines: readonly Line[], scope: Scope): void => {
    for (const line of lines) {
      try {
        if (isSetting(line)) settings.adopt(line, scope);
        else if (line.children) adopt(line.children, scopeWithin(site, line, scope));
      } catch (error) {
        site.draft.leaveOut(line.place, line.name, messageOf(error));
      }
    }
  };
  const folder = dirname(path);
  const { remarks } = site.survey.rules.htaccessIn(folder, site.survey.settings)!;
  for (const { place, text, remedy } of remarks) {
    const covered = `what it covers in ${site.named(folder)}/`;
    if (remedy !== undefined) site.draft.close(site.placeOf(path, place.line), covered, text);
  }
  const selector = folder === site.root ? undefined : ["directory", site.named(folder)] as const;
  try {
    adopt(new ApacheFiles(site).read(path), { folder, selector });
  } catch (error) {
    // A malformed file closes its folder, which has been reported.
    if (remarks.length === 0) throw error;
  }
}
