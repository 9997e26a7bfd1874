/** The files that a module is made of. Deno lists them without running any, and again if one changes. */
import { fileURLToPath } from "node:url";
import { fileVersion } from "../../lua/mod.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import * as files from "../../system/files/mod.ts";
import { folderOf, nameOf } from "../../system/files/paths.ts";
import { denoProgram, denoVariables, foldersFrom } from "./deno_command.ts";

const MAX_KNOWN_MODULES = 256;
/** The files that decide what an import leads to. npm rewrites the last whenever it installs. */
const SETTINGS = ["deno.json", "deno.jsonc", "package.json", "node_modules/.package-lock.json"];
const CODE = /\.[cm]?[jt]sx?$/;
/** A file's time stamp can be this much older than the change. */
const CLOCK_TICK_MS = 10;

export interface Sources {
  /** The module's path, in the release that the request sees. */
  readonly path: string;
  /** The version of the module, of each file that it imports, and of Deno's settings for it. */
  readonly versions: ReadonlyMap<string, string>;
  /** The same as one text. */
  readonly version: string;
  /** Those files that exist, without links. */
  readonly realPaths: ReadonlySet<string>;
  /** Why there may be more files, if there may. */
  readonly doubt: string | undefined;
}

/** The part of `deno info --json` that names files. */
interface Graph {
  readonly modules: readonly {
    readonly specifier: string;
    readonly error?: string;
    readonly dependencies?: readonly { isDynamic?: boolean; code?: { specifier?: string } }[];
  }[];
}

interface Listing {
  readonly sources: Sources;
  /** The folders that a computed import may take from, each with the files that it could take. */
  readonly folders: ReadonlyMap<string, string>;
  /** False if a file may have changed while Deno was reading it. */
  readonly isSettled: boolean;
}

const listings = new BoundedCache<string, Listing>(MAX_KNOWN_MODULES);

/** Deno's complaint if there is none. The flags keep it from fetching or writing anything. */
function graphOf(path: string): Graph | string {
  const { success, stdout, stderr } = new Deno.Command(denoProgram(), {
    args: ["info", "--json", "--no-lock", "--no-remote", "--node-modules-dir=manual", path],
    cwd: folderOf(path),
    env: denoVariables(),
    stdin: "null",
  }).outputSync();
  const text = new TextDecoder().decode(success ? stdout : stderr);
  return success ? JSON.parse(text) : text.trim().split("\n")[0]!;
}

function localPaths(specifiers: readonly (string | undefined)[]): string[] {
  return specifiers.flatMap((url) => url?.startsWith("file:") ? fileURLToPath(url) : []);
}

function exists(path: string): boolean {
  return files.probe(path) !== undefined;
}

function versionOf(path: string): string {
  return exists(path) ? fileVersion(path) : "";
}

function importableIn(folder: string): string {
  const names = exists(folder) ? files.readDir(folder).map(({ name }) => name) : [];
  return names.filter((name) => CODE.test(name) || name.endsWith(".json")).join("/");
}

function list(path: string): Listing {
  const start = Date.now();
  const graph = exists(path) ? graphOf(path) : { modules: [] };
  const modules = typeof graph === "string" ? [] : graph.modules;
  const settings = foldersFrom(folderOf(path))
    .flatMap((folder) => SETTINGS.map((name) => `${folder}/${name}`));
  const paths = [path, ...localPaths(modules.map(({ specifier }) => specifier)), ...settings];
  const versions = new Map(paths.map((each) => [each, versionOf(each)]));
  const broken = localPaths(modules.map(({ specifier, error }) => error && specifier))
    .find((each) => CODE.test(each) && exists(each));
  // An import such as `./words/${language}.json` also stands for a file that is added later.
  const folders = localPaths(
    modules.flatMap(({ dependencies = [] }) => dependencies)
      .map(({ isDynamic, code }) => isDynamic ? code?.specifier : undefined),
  ).map(folderOf);
  const existing = paths.filter((each) => versions.get(each) !== "");
  const [since, until] = [start - CLOCK_TICK_MS, Date.now()];
  const changes = [...existing, ...folders].map((each) => Number(files.tryStat(each)?.ctime));
  return {
    sources: {
      path,
      versions,
      version: [...versions].join("\n"),
      realPaths: new Set(existing.map(files.realPath)),
      doubt: typeof graph === "string"
        ? `Deno says ${graph}`
        : broken && `${broken} does not compile`,
    },
    folders: new Map(folders.map((folder) => [folder, importableIn(folder)])),
    isSettled: !changes.some((time) => time >= since && time <= until),
  };
}

function isCurrent({ sources, folders, isSettled }: Listing): boolean {
  return isSettled && sources.versions.entries().every(([path, old]) => versionOf(path) === old) &&
    folders.entries().every(([folder, names]) => importableIn(folder) === names);
}

/** The sources of the module at `file` as they are now. It costs a `stat` for each. */
export function sourcesOf(file: string): Sources {
  const folder = folderOf(file);
  const path = `${exists(folder) ? files.realPath(folder) : folder}/${nameOf(file)}`;
  const known = listings.get(path);
  return (known && isCurrent(known) ? known : listings.set(path, list(path))).sources;
}
