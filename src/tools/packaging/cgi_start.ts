/**
 * Where the executable starts for a CGI request. Deno's code cache is made before a program runs,
 * so it lacks every function that V8 compiles on first call. This one is made afterwards.
 */
import buffer from "node:buffer";
import os from "node:os";
import path from "node:path";
import process from "node:process";
import vm from "node:vm";
import { attempt, reportUnwritable } from "../../system/cache/failures.ts";
import { HEAP_VARIABLE } from "../../system/runtime_flags.ts";
import { currentRights } from "../../system/sandbox/rights.ts";

/**
 * One request in this many adds to the cache the functions that earlier ones did not call. Without
 * that, a large program takes longer for good if a small page happened to make the cache.
 */
const RENEWAL_ODDS = 50;

/** What every request needs. `getBuiltinModule` and the global `process` each cost milliseconds. */
const IMPORTED: Readonly<Record<string, object>> = { buffer, os, path, process, vm };

const programUrl = new URL("./program.cjs", import.meta.url);
// V8 refuses a cache from another version, or from other flags such as the heap's size.
const heap = Number(Deno.env.get(HEAP_VARIABLE));
const cacheUrl = new URL(`${programUrl}.${Deno.version.v8}-${heap}.cache`);

/** Other requests must not see half a file, which V8 would refuse. */
function writeCache(bytes: Uint8Array): void {
  const unfinished = new URL(`${cacheUrl}.${Deno.pid}`);
  try {
    Deno.writeFileSync(unfinished, bytes, { mode: 0o600 });
    Deno.renameSync(unfinished, cacheUrl);
  } catch (error) {
    // Requests work without the cache. On a full disk, no piece of it may stay behind.
    reportUnwritable(error);
    attempt(() => Deno.removeSync(unfinished));
  }
}

const found = attempt(() => Deno.readFileSync(cacheUrl));
const cachedData = found?.length ? found : undefined;
const script = new vm.Script(Deno.readTextFileSync(programUrl), {
  cachedData,
  filename: "moongate",
});
const module = {} as { exports: { main(args: string[]): Promise<number> } };
const builtin = (name: string): unknown =>
  IMPORTED[name.replace("node:", "")] ?? process.getBuiltinModule(name);
script.runInThisContext()(module, builtin, process);
const status = await module.exports.main(Deno.args);
// A sandboxed request may not write the cache, in which it could plant code.
if (currentRights() !== undefined) Deno.exit(status);
// The first request runs Lua's compiler, whose bytecode later requests would load for nothing. So
// it writes an empty file, and the second request makes the cache.
if (found === undefined) writeCache(new Uint8Array());
else if (
  cachedData === undefined || script.cachedDataRejected || Math.random() * RENEWAL_ODDS < 1
) {
  writeCache(script.createCachedData());
}
Deno.exit(status);
