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
  /** The list holds while these have these versions. Without them it must be made again. */
  readonly watched: readonly (readonly [path: string, version: string])[] | undefined;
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
  const watched = [...new Set([...paths, ...folders])];
  const isSettled = watched.every((each) =>
    !(Math.abs(Number(files.probe(each)?.ctime) - start) < CLOCK_TICK_MS + Date.now() - start)
  );
  return {
    sources: {
      path,
      versions,
      version: [...versions].join("\n"),
      realPaths: new Set(paths.filter(exists).map(files.realPath)),
      doubt: typeof graph === "string" ? graph : broken && `${broken} does not compile`,
    },
    watched: isSettled
      ? watched.map((each) => [each, versions.get(each) ?? versionOf(each)])
      : undefined,
  };
}

/** The sources of the module at `file` as they are now. It costs a `stat` for each. */
export function sourcesOf(file: string): Sources {
  const folder = folderOf(file);
  const path = `${exists(folder) ? files.realPath(folder) : folder}/${nameOf(file)}`;
  const known = listings.get(path);
  return known?.watched?.every(([each, version]) => versionOf(each) === version)
    ? known.sources
    : listings.set(path, list(path)).sources;
}
