/** How the executable starts: with a damaged or unwritable cache, and under limits. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { cgiVariables, execute } from "../../cli/command.ts";
import { builtMoongate, DENO } from "../../support/program.ts";
import { tempFolder, testWith } from "../../support/system.ts";

/** It needs the main program, a library with a file of its own, and the helper thread. */
const PAGE =
  `local db = require("shelve").open("db") db.n = #require("bcrypt").digest("", 4):sub(1, 7)
  ;(cgilua and cgilua.put or io.write)("n=", db.n)`;

/** `cgi` and `run` run the page, each by an entry point of its own, and give standard error. */
function installation(prefix = []) {
  const folder = tempFolder({ "site/a.lua": PAGE, "tmp/.keep": "" });
  const [root, cache] = [`${folder.path}/site`, `${folder.path}/cache`];
  const start = async (args, variables = {}) => {
    const env = { MOONGATE_CACHE: cache, TMPDIR: `${folder.path}/tmp`, DENO_DIR: "", ...variables };
    const command = [...prefix, builtMoongate().program, ...args];
    const { code, stdout, stderr } = await execute(command, { env, cwd: root });
    assert.match(`${code} ${stdout}`, /^0 [^]*n=7$/, stderr);
    return stderr;
  };
  return {
    ...folder,
    root,
    cache,
    cgi: (more = {}) => start([], { ...cgiVariables(root, "/a.lua"), ...more }),
    run: () => start(["run", "a.lua"]),
    files: (pattern) =>
      readdirSync(cache, { recursive: true }).map((name) => `${cache}/${name}`)
        .filter((path) => pattern.test(path) && Deno.statSync(path).isFile),
  };
}

const BLOCK = 4096;
const middleOf = (bytes) => Math.floor(bytes.length / BLOCK / 2) * BLOCK;
const DAMAGES = {
  "a zeroed block": (bytes) => bytes.fill(0, middleOf(bytes), middleOf(bytes) + BLOCK),
  "the loss of its end": (bytes) => bytes.subarray(0, bytes.length / 2),
};

const PARTS = {
  "V8's bytecode for CGI": /\.cache$/,
  "the program for CGI": /program\.cjs$/,
  "a library": /bcrypt\.cjs$/,
  "each other file of the program": /\.js$/,
};

for (const [harm, damage] of Object.entries(DAMAGES)) {
  Deno.test(`the cache heals after ${harm}`, async (test) => {
    using installed = installation();
    for (const start of ["cgi", "cgi", "run"]) await installed[start]();
    for (const [part, pattern] of Object.entries(PARTS)) {
      await test.step(`in ${part}`, async () => {
        const damaged = installed.files(pattern).map((path) => {
          const bytes = damage(Deno.readFileSync(path));
          Deno.writeFileSync(path, bytes);
          return [path, bytes];
        });
        assert.ok(damaged.length > 0);
        assert.equal(await installed.cgi() + await installed.run(), "");
        for (const [path, bytes] of damaged.filter(([, bytes]) => bytes.length > 0)) {
          assert.notEqual(Buffer.compare(Deno.readFileSync(path), bytes), 0, path);
        }
      });
    }
    await test.step("in Deno's own caches", async () => {
      const paths = installed.files(/\/cache\/deno\//);
      assert.ok(paths.length > 0);
      for (const path of paths) Deno.writeFileSync(path, damage(Deno.readFileSync(path)));
      await installed.cgi();
      await installed.run();
    });
  });
}

const UNPRIVILEGED = Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];

for (const start of ["cgi", "run"]) {
  testWith(["setpriv"], `a cache that cannot be written is reported once (${start})`, async () => {
    using installed = installation(UNPRIVILEGED);
    assert.equal(await installed[start](), "");
    await execute(["chmod", "-R", "a-w", installed.cache]);
    Deno.writeTextFileSync(`${installed.root}/a.lua`, `${PAGE} -- changed`);
    const logs = [await installed[start](), await installed[start]()];
    await execute(["chmod", "-R", "u+w", installed.cache]);
    assert.match(logs[0], /^moongate: Cannot write to the cache.*denied.*MOONGATE_CACHE.*\n$/);
    assert.equal(logs[1], "");
  });
}

Deno.test("a sandboxed request, which may not write the cache, does not complain of it", async () => {
  using installed = installation();
  const confined = { MOONGATE_SANDBOX: "1", MOONGATE_ALLOW_WRITE: installed.root };
  assert.doesNotMatch(await installed.cgi(confined), /cache/);
});

Deno.test("moongate run keeps a script's translation, and uses it the next time", async () => {
  using installed = installation();
  const entries = () => installed.files(/\/lua\/\d+\//).map((path) => Deno.statSync(path).ino);
  await installed.run();
  const first = entries();
  assert.equal(first.length, 2, "the script and bcrypt");
  await installed.run();
  assert.deepEqual(entries(), first);
});

Deno.test("a hard limit on address space is named in one line, and a soft one is lifted", async () => {
  const limited = (flags) => ["sh", "-c", `ulimit ${flags} && exec "$@"`, "sh"];
  const { code, stderr } = await execute([...limited("-v 2097152"), builtMoongate().program, "-V"]);
  assert.equal(code, 1);
  assert.match(stderr, /^moongate: Deno needs 50 GiB .* ulimit -v .* allows 2048 MiB.*\n$/);
  for (const flags of ["-S -v 2097152", `-v ${50 << 20}`]) {
    using installed = installation(limited(flags));
    assert.equal(await installed.run(), "");
  }
});

Deno.test("the executable runs on the Deno that built it, and holds its packages' licences", async () => {
  const code = `io.write(require("lfs").symlinkattributes("/proc/self/exe", "target"))`;
  using installed = installation();
  const options = { env: { MOONGATE_CACHE: installed.cache } };
  assert.equal((await execute([builtMoongate().program, "run", "-e", code], options)).stdout, DENO);
  const licences = Deno.readTextFileSync(installed.files(/LICENSES\.txt$/)[0]);
  for (const name of ["moongate", "fengari@", "pg@"]) {
    assert.ok(licences.includes(`==== ${name}`), name);
  }
});
