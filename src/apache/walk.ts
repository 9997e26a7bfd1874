/** Finding the scopes that cover a request, in the order in which Apache merges them. */
import { decodePath } from "../system/bytes.ts";
import * as files from "../system/files/mod.ts";
import { isWithin, nameOf } from "../system/files/paths.ts";
import { Answer } from "./answers.ts";
import { type Scope, Setting } from "./config/scope.ts";
import { optionIn, OVERRIDES } from "./directives/core.ts";
import type { Round } from "./round.ts";
import type { Facts } from "./variables.ts";

export interface Section {
  readonly scope: Scope;
  /** Gives the named groups of its pattern, if it covers the path or the name. */
  readonly match: (text: string) => ReadonlyMap<string, string> | undefined;
}

/** `<If>`, `<ElseIf>` or `<Else>`. */
export interface Branch {
  readonly scope: Scope;
  readonly isElse: boolean;
  readonly holds: (facts: Facts) => boolean;
}

export const SECTIONS = {
  directory: new Setting<Section>(),
  directorymatch: new Setting<Section>(),
  files: new Setting<Section>(),
  location: new Setting<Section>(),
} as const;
export const BRANCHES = new Setting<Branch>();

/** The classes of the directives in a `.htaccess` file, each with the first line that has one. */
export const OVERRIDES_USED = new Setting<{ name: string; refuse: () => Answer }>();

function addSections(r: Round, scopes: Scope[], kind: Setting<Section>, text: string): void {
  for (const { scope, match } of kind.all(scopes)) {
    const named = match(text);
    if (named === undefined) continue;
    for (const [name, value] of named) r.setEnvironment(`MATCH_${name.toUpperCase()}`, value);
    scopes.push(scope);
  }
}

/** The sections within a branch are tried after all of its siblings, as `scopes` grows. */
function addBranches(r: Round, scopes: Scope[]): void {
  for (const outer of scopes) {
    let isSettled = false;
    for (const { scope, isElse, holds } of BRANCHES.in(outer)) {
      if (isElse && isSettled) continue;
      isSettled = r.noteHeaders(r.shared.vary, () => holds(r));
      if (isSettled) scopes.push(scope);
    }
  }
}

/** Completes `scopes` with the `<Location>` and `<If>` sections, and makes them the round's. */
export function walkLocations(r: Round, scopes: Scope[]): void {
  addSections(r, scopes, SECTIONS.location, r.uri);
  addBranches(r, scopes);
  r.scopes = scopes;
}

/** Unless `AllowOverride` says otherwise, the files from `top` down count in full. */
function addHtaccess(r: Round, scopes: Scope[], folder: string, top: string): void {
  const allowed = OVERRIDES.last(scopes) ?? (isWithin(folder || "/", top) ? ["all"] : []);
  const own = allowed.length === 0 ? undefined : r.shared.site.rulesIn(folder);
  if (own === undefined) return;
  scopes.push(own);
  if (allowed.includes("all")) return;
  const forbidden = OVERRIDES_USED.in(own).find(({ name }) => !allowed.includes(name));
  if (forbidden !== undefined) throw forbidden.refuse();
}

function checkLink(scopes: readonly Scope[], path: string, target: Deno.FileInfo): void {
  const { isOn, place } = optionIn(scopes, "followsymlinks") ?? { isOn: true };
  const needsOwner = optionIn(scopes, "symlinksifownermatch")?.isOn;
  if (isOn && !needsOwner) return;
  const link = files.lstat(decodePath(path));
  if (!link.isSymlink || needsOwner && link.uid === target.uid) return;
  throw new Answer(403, `Options does not let the symbolic link ${path} be followed`, place);
}

/**
 * Goes down the folders of `r.filename`, which it cuts after the first part that is no folder.
 * The rest becomes `r.pathInfo`.
 */
export function walkFolders(r: Round): void {
  const { site } = r.shared;
  const path = r.filename!;
  const top = isWithin(path, site.root)
    ? site.root
    : r.context?.root.replace(/\/$/, "") ?? site.root;
  const scopes = [...site.host];
  r.scopes = scopes;
  // A host's sections name folders as the old server had them, those above its root included.
  const isMoved = site.formerRoot !== site.root && isWithin(path, site.root);
  const former = (own: string): string => isMoved ? site.formerRoot + own.slice(top.length) : own;
  for (const { index } of isMoved ? site.formerRoot.matchAll(/\//g) : []) {
    addSections(r, scopes, SECTIONS.directory, site.formerRoot.slice(0, index + 1));
  }
  const startsAtTop = isMoved || site.host.length === 0 && top !== "/" && isWithin(path, top);
  let end = startsAtTop ? top.length : 0;
  let info: Deno.FileInfo | undefined;
  do {
    const folder = path.slice(0, end);
    addSections(r, scopes, SECTIONS.directory, former(`${folder}/`));
    addHtaccess(r, scopes, folder, top);
    if (end >= path.length - 1) {
      info ??= files.probe(decodePath(path));
      end = path.length;
      break;
    }
    const slash = path.indexOf("/", end + 1);
    end = slash < 0 ? path.length : slash;
    info = files.probe(decodePath(path.slice(0, end)));
    // The root itself may be a link.
    if (info !== undefined && end > top.length) checkLink(scopes, path.slice(0, end), info);
  } while (info?.isDirectory);
  [r.filename, r.pathInfo, r.info] = [path.slice(0, end), path.slice(end), info];
  // Where Apache need not look for links, it takes a file for a folder, whose sections then cover it.
  const mayBeLink = optionIn(scopes, "followsymlinks")?.isOn !== false;
  if (info?.isFile && r.pathInfo === "" && mayBeLink && !r.isSubrequest) {
    addSections(r, scopes, SECTIONS.directory, former(`${path}/`));
  }
  addSections(r, scopes, SECTIONS.directorymatch, former(r.filename));
  const folderCount = scopes.length;
  addSections(r, scopes, SECTIONS.files, nameOf(r.filename));
  walkLocations(r, scopes);
  r.hasInnerSections = scopes.length > folderCount;
}
