/** Tests that need programs or files from the system. */
import { rmSync } from "node:fs";

const SEARCH_PATH = [...(Deno.env.get("PATH") ?? "").split(":"), "/usr/sbin", "/usr/local/sbin"];

function exists(path) {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

/** The full path of a program, or of a file given by its absolute path, if it is installed. */
export function locate(need) {
  return (need.startsWith("/") ? [need] : SEARCH_PATH.map((dir) => `${dir}/${need}`)).find(exists);
}

/** An interpreter, or a module that is installed for one. */
const PART_OF_LUA = /^lua5\.\d$|\/lua\/5\.\d\//;

/**
 * A test that needs each of `needs`. Without one it is ignored, and its name says why; with
 * MOONGATE_TEST_ALL set, as in CI, it fails. `deno task test:quick` ignores those that
 * need more than Lua.
 */
export function testWith(needs, name, fn) {
  const slow = needs.filter((need) => !PART_OF_LUA.test(need)).join(", ");
  if (Deno.env.has("MOONGATE_TEST_QUICK") && slow !== "") {
    return Deno.test.ignore(`${name} (not in the quick run: needs ${slow})`, fn);
  }
  const missing = needs.filter((need) => locate(need) === undefined).join(", ");
  if (missing === "") return Deno.test(name, fn);
  Deno.test({
    name: `${name} (not installed: ${missing})`,
    ignore: !Deno.env.has("MOONGATE_TEST_ALL"),
    fn() {
      throw new Error(`Not installed: ${missing}`);
    },
  });
}

/**
 * A new folder holding `files` (path to text or bytes), removed at the end of a `using` block.
 * `earlierPath` makes it where one has been before.
 */
export function tempFolder(files = {}, earlierPath = undefined) {
  if (earlierPath !== undefined) Deno.mkdirSync(earlierPath, { mode: 0o700 });
  const path = earlierPath ?? Deno.realPathSync(Deno.makeTempDirSync({ prefix: "moongate-test-" }));
  for (const [name, content] of Object.entries(files)) {
    const file = `${path}/${name}`;
    Deno.mkdirSync(file.slice(0, file.lastIndexOf("/")), { recursive: true });
    Deno.writeFileSync(
      file,
      typeof content === "string" ? new TextEncoder().encode(content) : content,
    );
  }
  return { path, [Symbol.dispose]: () => removeFolder(path) };
}

/** A lingering server may still be writing to a cache in the folder, so this tries for a while. */
function removeFolder(path) {
  for (const deadline = Date.now() + 20_000;;) {
    try {
      return rmSync(path, { recursive: true });
    } catch (error) {
      if (!`${error}`.includes("ENOTEMPTY") || Date.now() > deadline) throw error;
    }
  }
}

/** How many of this process's descriptors lead into a folder. It needs `/proc/self/fd`. */
export function openFilesIn(folder) {
  return [...Deno.readDirSync("/proc/self/fd")].filter(({ name }) => {
    try {
      return Deno.readLinkSync(`/proc/self/fd/${name}`).startsWith(folder);
    } catch {
      return false;
    }
  }).length;
}

/** Linux gives out the ports from 32,768 by itself, and may give one away before a server binds it. */
const [FIRST_PORT, PORT_COUNT] = [11_000, 21_000];
/** Test runs that go on side by side start at different places. */
let portIndex = Math.floor(Math.random() * PORT_COUNT);

/** A loopback port that nothing listens on, and that an earlier call has not given. */
export function freePort() {
  for (;;) {
    const port = FIRST_PORT + portIndex++ % PORT_COUNT;
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}
