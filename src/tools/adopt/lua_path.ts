/** Working out `lua_path`: from what old starter programs set, and from where modules lie. */
import { dirname, relative } from "node:path";
import { isWithin, nameOf } from "../../system/files/paths.ts";
import { parseLuaPath } from "../../gateway/settings/values.ts";
import { fromBytes } from "../../system/bytes.ts";
import { readFile, tryStat } from "../../system/files/mod.ts";
import { ModuleSearch } from "../check/modules.ts";
import { Nearby } from "../check/nearby.ts";
import { reachedFiles } from "../check/reach.ts";
import type { OldSite } from "./old_site.ts";

const MAX_STARTER_BYTES = 64 << 10;
const STARTER = /\.(?:sh|bat|cmd|f?cgi|service|env)$|^[^.]+$/i;
const SETS_PATH = /\bLUA_PATH\w*\s*=\s*(?:"([^"\n]*)"|'([^'\n]*)'|(\S*))/g;
const LIBRARY_FOLDER =
  /^\.\.\/\.?(?:lib|libs|lua|lualib|lua_modules|modules|rocks|share|src|vendor)(?:\/|$)/;
const SYSTEM_TEMPLATE = /^\.[/\\]\?|^\?|^\/usr\/(?:local\/)?(?:share|lib)\/lua\/|^\$\{?LUA_PATH/;

/** `path` is as in LUA_PATH. A variable at the start of a template is taken for a folder of the site. */
export function addLuaPath(site: OldSite, path: string, base: string, reason: string): void {
  for (
    const template of path.split(";").filter((each) =>
      each.includes("?") && !SYSTEM_TEMPLATE.test(each)
    )
  ) {
    const given = template.slice(0, template.indexOf("?")).replace(
      /^(?:\$\{?\w+\}?|\$\(.*?\)|`.*?`|%\w+%)/,
      "/",
    );
    const folder = site.find(given, base);
    if (folder === undefined) {
      site.draft.leaveOut(reason.split(": ")[0]!, template, "cannot find that folder here");
    } else if (folder !== site.root && !site.luaFolders.has(folder)) {
      site.luaFolders.set(folder, reason);
    }
  }
}

function readStarters(site: OldSite): void {
  for (const path of site.survey.files) {
    if (!STARTER.test(nameOf(path)) || tryStat(path)!.size > MAX_STARTER_BYTES) continue;
    const text = fromBytes(readFile(path));
    for (const found of text.matchAll(SETS_PATH)) {
      const line = text.slice(0, found.index).split("\n").length;
      addLuaPath(
        site,
        found.slice(1).join(""),
        dirname(path),
        `${site.placeOf(path, line)}: LUA_PATH`,
      );
    }
  }
}

/** Any other folder beside the root may be another site, whose module only shares the name. */
function isSitesOwn(folder: string, root: string): boolean {
  return isWithin(folder, root) || LIBRARY_FOLDER.test(relative(root, folder));
}

/** Adds the folder that supplies most of what is missing, until no folder supplies any. */
export function adoptLuaPath(site: OldSite): void {
  const { survey, luaFolders, draft, root } = site;
  readStarters(site);
  const nearby = new Nearby(survey);
  for (;;) {
    const search = new ModuleSearch(survey, parseLuaPath([...luaFolders.keys()].join(";"), root));
    const reached = reachedFiles(survey, search);
    const missing = new Map(
      [...search.missing].filter(([, places]) => places.some(({ path }) => reached.has(path))),
    );
    const offers = [...missing.keys()].flatMap((name) =>
      nearby.foldersWith(name).filter((folder) => isSitesOwn(folder, root)).map((folder) => ({
        name,
        folder,
      }))
    );
    const [best] = [...Map.groupBy(offers, ({ folder }) => folder)]
      .filter(([folder]) => !luaFolders.has(folder) && !folder.includes(";"))
      .sort(([, a], [, b]) => b.length - a.length);
    if (best === undefined) {
      for (const [name, [place]] of missing) {
        draft.leaveOut(
          site.placeOf(place!.path, place!.line),
          `require "${name}"`,
          nearby.hintFor(name) ?? "it is not there",
        );
      }
      site.reached = [...reached].map((path) => survey.read(path));
      break;
    }
    const [folder, [offer]] = best;
    const [place] = missing.get(offer!.name)!;
    luaFolders.set(folder, `${site.placeOf(place!.path, place!.line)} requires ${offer!.name}`);
  }
  if (luaFolders.size === 0) return;
  const reasons = Array.from(luaFolders, ([folder, reason]) => `${site.named(folder)}: ${reason}`);
  const path = Array.from(luaFolders.keys(), (folder) => site.named(folder)).join(";");
  draft.settings.set(
    "lua_path",
    path,
    luaFolders.size === 1 ? [...luaFolders.values()][0]! : reasons.join("; "),
  );
}
