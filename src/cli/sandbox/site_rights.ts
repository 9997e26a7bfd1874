/** From a site's settings to its rights. It refuses settings that would let the site widen them. */
import { dirname, isAbsolute, resolve } from "node:path";
import type { Settings } from "../../gateway/settings/settings.ts";
import {
  decodeUtf8,
  defaultCPath,
  defaultLuaPath,
  describeSystemError,
  LUA_VERSIONS,
} from "../../lua/mod.ts";
import { tryStat } from "../../system/files/mod.ts";
import { findProgram } from "../../system/sandbox/commands.ts";
import type { Confinement } from "../../system/sandbox/confine.ts";
import { entriesOnTheWayTo, isWithin, realPathOf } from "../../system/sandbox/paths.ts";
import { grantForUrl, parseNetGrant } from "./net_grants.ts";
import * as system from "./system_files.ts";

/** The folders that `--read-only` is about. */
function sitePlaces({ root, allowedLinks }: Settings): string[] {
  return [root, ...allowedLinks];
}

export function writablePlaces(settings: Settings): string[] {
  const { readOnly, data, allowWrite } = settings;
  return [...readOnly ? [] : sitePlaces(settings), data, ...allowWrite];
}

/** The one of `places` in which `path`, or a folder or link on the way to it, could be replaced. */
function placeThatCanReplace(path: string, places: readonly string[]): string | undefined {
  const folders = entriesOnTheWayTo(resolve(path)).map((entry) => dirname(entry));
  return places.find((place) => {
    const real = realPathOf(place);
    return folders.some((folder) => isWithin(folder, real));
  });
}

/** The one of `places` through which a site could change what `path` holds. */
export function placeThatCanChange(path: string, places: readonly string[]): string | undefined {
  return placeThatCanReplace(path, places) ??
    places.find((place) => realPathOf(place) === realPathOf(resolve(path)));
}

function refuseIfWritable(what: string, path: string, place: string | undefined): void {
  if (place === undefined) return;
  throw new Error(
    `Cannot enforce --sandbox: the site could rewrite ${what}, ${path}, since it may write to ` +
      `${place}. Keep the two apart`,
  );
}

/** Deno, Moongate and their caches run unconfined at the next start, so must not be writable. */
function protectProgram(places: readonly string[]): void {
  for (const path of [Deno.execPath(), ...system.programFiles()]) {
    const inside = places.find((place) => isWithin(realPathOf(place), realPathOf(path)));
    refuseIfWritable("Moongate's code", path, placeThatCanChange(path, places) ?? inside);
  }
  for (const path of system.cacheFolders()) {
    refuseIfWritable("Moongate's cache", path, placeThatCanChange(path, places));
  }
}

/** Runs `action`, which needs or makes `path`. */
function use(path: string, flag: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw new Error(`Cannot use ${path} for ${flag}: ${describeSystemError(error)[0]}`);
  }
}

/** A rule can only be made for a file that exists. */
function prepareLogs({ accessLog, errorLog }: Settings, places: readonly string[]): string[] {
  const logs = [["--access-log", accessLog], ["--error-log", errorLog]] as const;
  return logs.flatMap(([flag, path]) => {
    if (path === undefined || path === "-") return [];
    // The supervisor, which is not confined, writes there too.
    refuseIfWritable("the log", path, placeThatCanReplace(path, places));
    if (tryStat(path) === undefined) {
      use(path, flag, () => Deno.writeTextFileSync(path, "", { append: true, mode: 0o640 }));
    }
    return [path];
  });
}

/** The folders of the absolute templates for Lua and C modules. A `#!` line can pick any version. */
function luaFolders({ luaPath, luaCpath = "" }: Settings): string[] {
  const usual = LUA_VERSIONS.flatMap((version) => [defaultLuaPath(version), defaultCPath(version)]);
  return [luaPath, luaCpath, ...usual.map(decodeUtf8)].join(";").split(";")
    .filter((template) => isAbsolute(template))
    .map((template) => template.replace(/\/[^/]*\?.*/s, ""))
    .filter((folder) => folder !== "");
}

/** What the settings give a site to read. */
export function readablePlaces(settings: Settings): string[] {
  const scripts = settings.mounts.map(({ script }) => script);
  const rules = settings.apacheRules === undefined ? [] : [settings.apacheRules];
  return [
    ...sitePlaces(settings),
    ...luaFolders(settings),
    ...scripts,
    ...settings.modules.map(({ file }) => file),
    ...rules,
    ...settings.allowRead,
  ];
}

function requireProgram(name: string): string {
  const found = findProgram(name);
  if (found !== undefined) return found;
  throw new Error(`Cannot find ${name} for --allow-run${isAbsolute(name) ? "" : " on PATH"}`);
}

/** Also makes the data folder and the logs. `script` is one more file to read. */
export function confinementFor(settings: Settings, script?: string): Confinement {
  const { data, allowRead, allowWrite, configFile, kv, rootFromRequest } = settings;
  // A CGI request that leads to no root has "/" in its place, and runs no script.
  const notRoot = (path: string): boolean => !(rootFromRequest && path === settings.root);
  const writable = writablePlaces(settings).filter(notRoot);
  protectProgram(writable);

  const temporary = `${data}/tmp`;
  use(data, "--data", () => Deno.mkdirSync(temporary, { recursive: true, mode: 0o700 }));
  for (const path of allowRead) use(path, "--allow-read", () => Deno.statSync(path));
  for (const path of allowWrite) use(path, "--allow-write", () => Deno.statSync(path));

  const net = [...settings.allowNet.map(parseNetGrant), ...kv ? [grantForUrl(kv)] : []];
  const run = settings.allowRun.map(requireProgram);
  const readable = [
    ...readablePlaces(settings).filter(notRoot),
    ...[configFile, script].filter((path) => path !== undefined),
    ...system.programFiles(),
    ...system.packageFolders(),
    ...system.LIBRARIES,
    ...net.length > 0 ? system.NETWORK_FILES : [],
    ...run.length > 0 ? system.PROGRAM_DATA : [],
  ];
  // A path within a writable folder gets no rule of its own. It needs none, and if the site has
  // replaced it with a link, the rule would open the link's target.
  const isFixed = (path: string): boolean => placeThatCanReplace(path, writable) === undefined;
  return {
    root: settings.root,
    rights: {
      read: [...new Set(readable)].filter(isFixed),
      write: [...writable.filter(isFixed), "/dev/null"],
      run: run.filter((path) =>
        isFixed(path) || writable.some((place) => isWithin(realPathOf(path), realPathOf(place)))
      ),
      net,
      temporary,
    },
    own: {
      run: [Deno.execPath(), ...system.LOADERS, ...run.length > 0 ? ["/bin/sh"] : []],
      writeOnly: prepareLogs(settings, writable),
    },
  };
}
