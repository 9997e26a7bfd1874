/**
 * The Moongate that tests start. It is the built executable, because that is what users run, and it
 * loads code differently from the checkout. MOONGATE_TEST_CHECKOUT=1 starts the checkout instead.
 */
import { createHash } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const CHECKOUT = fileURLToPath(new URL("../../", import.meta.url));
/** The Deno that builds and runs Moongate. The tests themselves need the current one. */
export const DENO = Deno.realPathSync(Deno.env.get("MOONGATE_TEST_DENO") || Deno.execPath());
export const FROM_SOURCE = [DENO, "run", "-A", `${CHECKOUT}mod.ts`];
export const TESTS_EXECUTABLE = !Deno.env.get("MOONGATE_TEST_CHECKOUT");

/** Holds the path of this checkout's builds, and is locked while one is made. */
const RECORD = `${CHECKOUT}dist/test-builds`;
/** An earlier build stays for this long, since a run that began before an edit still uses it. */
const KEEP_MS = 30 * 60_000;

function digestOfSource() {
  const hash = createHash("sha256").update(DENO + Deno.statSync(DENO).size);
  const sources = readdirSync(`${CHECKOUT}src`, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile()).map(({ parentPath, name }) => `${parentPath}/${name}`);
  const others = ["mod.ts", "deno.json", "deno.lock", "package.json"].map((f) => CHECKOUT + f);
  for (const path of [...others, ...sources.sort()]) {
    hash.update(path).update(Deno.readFileSync(path));
  }
  return hash.digest("hex").slice(0, 16);
}

/** Builds lie outside the checkout, which a web server's user may not be allowed to enter. */
function folderOfBuilds() {
  const recorded = Deno.readTextFileSync(RECORD);
  if (existsSync(recorded) && Deno.lstatSync(recorded).uid === Deno.uid()) return recorded;
  const folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "moongate-executables-" }));
  Deno.chmodSync(folder, 0o755);
  Deno.writeTextFileSync(RECORD, folder);
  return folder;
}

function removeOldBuilds(builds) {
  for (const path of readdirSync(builds).map((name) => `${builds}/${name}`)) {
    if (Date.now() - Deno.statSync(path).mtime > KEEP_MS) rmSync(path, { recursive: true });
  }
}

function buildIn(bin) {
  rmSync(bin, { recursive: true, force: true });
  Deno.mkdirSync(bin);
  Deno.chmodSync(bin, 0o755);
  // The Deno that runs the tests may be inside a private home.
  try {
    Deno.linkSync(DENO, `${bin}/deno`);
  } catch {
    Deno.copyFileSync(DENO, `${bin}/deno`);
  }
  const options = { args: ["task", "build", bin], cwd: CHECKOUT };
  const { success, stderr } = new Deno.Command(DENO, options).outputSync();
  if (!success) throw new Error(`The build failed:\n${new TextDecoder().decode(stderr)}`);
}

function findOrBuild() {
  Deno.mkdirSync(`${CHECKOUT}dist`, { recursive: true });
  using lock = Deno.openSync(RECORD, { create: true, write: true });
  lock.lockSync(true);
  const builds = folderOfBuilds();
  const bin = `${builds}/${digestOfSource()}`;
  if (!existsSync(`${bin}/moongate`)) buildIn(bin);
  Deno.utimeSync(bin, new Date(), new Date());
  removeOldBuilds(builds);
  return { program: `${bin}/moongate`, deno: `${bin}/deno`, bin };
}

let built;
let failure;

/**
 * `program` is the executable, and `bin` the folder that holds it and `deno`. It is built once for
 * each state of the source, however many test files and runs ask for it.
 */
export function builtMoongate() {
  if (failure !== undefined) throw failure;
  try {
    return built ??= findOrBuild();
  } catch (error) {
    throw failure = error;
  }
}

/** The words that start Moongate. Tests share one cache, unless they set MOONGATE_CACHE. */
export function moongateCommand() {
  if (!TESTS_EXECUTABLE) return FROM_SOURCE;
  const { program, bin } = builtMoongate();
  return ["/usr/bin/env", `CACHE_DIRECTORY=${bin}/cache`, program];
}
