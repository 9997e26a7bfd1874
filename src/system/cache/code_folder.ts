/** The executable's cache of compiled code. */
import { Script } from "node:vm";
import { CacheFolder } from "./cache_folder.ts";
import { installation } from "../installation.ts";
import { currentRights } from "../sandbox/rights.ts";

export interface CodeFolder {
  readonly folder: CacheFolder;
  /** Names all that an entry depends on, apart from its source. Each key starts with it. */
  readonly build: string;
}

/** Undefined until the first use, and null if this process has no cache. */
let opened: CodeFolder | null | undefined;

function open(): CodeFolder | null {
  const installed = installation();
  // A sandboxed site could plant JavaScript in a cache that it can write, and find other sites'
  // source in one that it can read.
  if (installed === undefined || currentRights() !== undefined) return null;
  // V8 refuses bytecode made under other flags, and workers have their own.
  const role = Deno.args[0] === "worker" ? "worker" : "command";
  const build = `${installed.build} ${Deno.version.v8} ${role}`;
  return { folder: new CacheFolder(installed.codeCache), build };
}

export function codeFolder(): CodeFolder | null {
  return opened === undefined ? opened = open() : opened;
}

/** Compiles `text`, a function from a file of this build, calls it, and caches V8's bytecode. */
export function runOwnScript(name: string, text: string, args: readonly unknown[]): void {
  const cache = codeFolder();
  const key = `${cache?.build}\nscript\n${name}`;
  const cachedData = cache?.folder.read(key)?.[0];
  const script = new Script(text, { cachedData, filename: name });
  script.runInThisContext()(...args);
  if (cachedData === undefined || script.cachedDataRejected) {
    cache?.folder.write(key, [script.createCachedData()]);
  }
}
