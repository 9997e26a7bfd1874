import assert from "node:assert/strict";
import { lockSession, readSession, sweepSessions } from "../../src/modules/shelve/sessions.ts";
import { sessionCases } from "./session_cases.ts";
import { fixture, sessionFiles, shelfFolder } from "./support.ts";

for (const [name, run] of Object.entries(sessionCases)) {
  Deno.test(name, async () => {
    using folder = shelfFolder();
    await run(folder);
  });
}

Deno.test("sessions are private to their user", () => {
  using folder = shelfFolder();
  folder.inRequest(() => lockSession("id").save("secret", 60));
  const { data } = folder.site;
  const modes = [data, `${data}/sessions`, ...sessionFiles(folder.site)]
    .map((path) => Deno.statSync(path).mode & 0o777);
  assert.deepEqual(modes, [0o700, 0o700, 0o600]);
});

Deno.test("new sessions sweep out the expired ones unasked, and unknown ids leave nothing", () => {
  using folder = shelfFolder();
  folder.inRequest(() => lockSession("unknown"));
  assert.deepEqual(sessionFiles(folder.site), []);
  // About a third are swept, so the chance that none is cannot be told from zero.
  for (let i = 0; i < 2000; i++) folder.inRequest(() => lockSession(`id${i}`).save("x", -1));
  assert.ok(sessionFiles(folder.site).length < 2000);
});

Deno.test("a session grows and shrinks across the size that is written in place", () => {
  using folder = shelfFolder();
  for (const size of [10, 3, 4000, 4100, 300_000, 5, 0, 1]) {
    const data = "\xff".repeat(size);
    folder.inRequest(() => lockSession("id").save(data, 60));
    assert.ok(folder.inRequest(() => readSession("id")) === data, `${size} bytes`);
    assert.equal(sessionFiles(folder.site).length, 1);
  }
});

Deno.test("a damaged session is absent, and one from a later release is refused", () => {
  using folder = shelfFolder();
  folder.inRequest(() => lockSession("id").save("whole", 60));
  const [path] = sessionFiles(folder.site);
  const text = Deno.readTextFileSync(path);
  for (const damaged of [text.slice(0, -1), text.replace("whole", "whale"), "\0\0\0", ""]) {
    Deno.writeTextFileSync(path, damaged);
    assert.equal(folder.inRequest(() => readSession("id")), undefined);
  }
  Deno.writeTextFileSync(path, "moongate-session 2 unknown");
  assert.throws(() => folder.inRequest(() => lockSession("id")), /format 2, from a newer Moongate/);
  folder.inRequest(sweepSessions);
  assert.deepEqual(sessionFiles(folder.site), [path]);
});

Deno.test("a data folder that cannot be written is named, with the remedy", () => {
  using folder = shelfFolder({ file: "" });
  const data = `${folder.path}/file/data`;
  assert.throws(
    () => folder.inRequest(() => lockSession("id"), { data }),
    new RegExp(`Not a directory in the data folder ${data}; --data chooses`),
  );
});

const OLD_STORE = { "../state/sessions.kv": Deno.readFileSync(fixture("version-1.sessions")) };

Deno.test("the session store that version 1 wrote still opens", () => {
  using folder = shelfFolder(OLD_STORE);
  assert.deepEqual(
    folder.inRequest(() => [readSession("lasting"), readSession("expired")]),
    ["data \0\xff", undefined],
  );
  const names = [...Deno.readDirSync(folder.site.data)].map(({ name }) => name);
  assert.deepEqual(names.sort(), ["sessions", "sessions-imported.kv"]);
});

Deno.test("an import that runs again overwrites no session, and revives none", () => {
  using folder = shelfFolder(OLD_STORE);
  const putBack = () =>
    Deno.copyFileSync(fixture("version-1.sessions"), `${folder.site.data}/sessions.kv`);
  folder.inRequest(() => lockSession("lasting").save("newer", 60));
  putBack();
  assert.deepEqual(folder.inRequest(() => [lockSession("other").data, readSession("lasting")]), [
    undefined,
    "newer",
  ]);
  putBack();
  folder.inRequest(() => lockSession("lasting").remove());
  assert.equal(folder.inRequest(() => readSession("lasting")), undefined);
});

Deno.test("a session file of version 1 still opens", () => {
  using folder = shelfFolder();
  folder.inRequest(() => lockSession("lasting").save("", 60));
  Deno.copyFileSync(fixture("version-1.session-file"), sessionFiles(folder.site)[0]);
  assert.equal(folder.inRequest(() => readSession("lasting")), "data \0\xff");
});

/** Each turn locks the session, counts, and pads the data so that some turns replace the file. */
const COUNTER = `
  local rings = require "rings"
  for turn = 1, %d do
    local state = rings.new()
    say(select(2, assert(state:dostring [[
      local session = require "cgilua.session"
      local data = session.load("1") or { count = 0 }
      data.count = data.count + 1
      data.padding = ("x"):rep(data.count % 3 == 0 and 50000 or 0)
      session.save("1", data)
      return data.count
    ]])))
    state:close()
  end`;
const COUNT = `print(require("cgilua.session").load("1").count)`;

Deno.test("processes that share a session lose no update", async () => {
  using folder = shelfFolder();
  const runs = [1, 2, 3].map(() => folder.start(COUNTER.replace("%d", "300")).finish());
  const counts = (await Promise.all(runs)).join("\n").split("\n");
  assert.equal(new Set(counts).size, 900);
  assert.equal(folder.lua(COUNT), "900");
});

Deno.test("a session survives kill -9, and its lock does not", async () => {
  using folder = shelfFolder();
  for (const turns of [5, 30, 100]) {
    await using writer = folder.start(COUNTER.replace("%d", "1e9"));
    for (let i = 0; i < turns; i++) await writer.next();
    const seen = await writer.next();
    writer.signal("SIGKILL");
    const saved = Number((await writer.finish()).split("\n").at(-1) || seen);
    assert.ok([saved, saved + 1].includes(Number(folder.lua(COUNT))));
  }
});

Deno.test("a session that another process holds is waited for, but not for ever", async () => {
  using folder = shelfFolder();
  await using holder = folder.start(`require("cgilua.session").load("1") say() io.read()`);
  await holder.next();
  assert.throws(() => folder.lua(COUNT, { timeout: 0.2 }), /timed out waiting for its lock/);
});
