import assert from "node:assert/strict";
import { lockSession, readSession } from "../../src/modules/shelve/sessions.ts";
import { sessionCases } from "./session_cases.ts";
import { countRows, fixture, shelfFolder } from "./support.ts";

for (const [name, run] of Object.entries(sessionCases)) {
  Deno.test(name, async () => {
    using folder = shelfFolder();
    await run(folder);
  });
}

Deno.test("sessions are private to their user", () => {
  using folder = shelfFolder();
  folder.inRequest(() => lockSession("id").save("secret", 60));
  const modeOf = (path) => Deno.statSync(folder.site.data + path).mode & 0o777;
  assert.deepEqual(["", "/sessions.kv", "/sessions.kv-wal"].map(modeOf), [0o700, 0o600, 0o600]);
});

Deno.test("new sessions sweep out the expired ones unasked", async () => {
  using folder = shelfFolder();
  // That 400 saves all skip the sweep has a chance of one in a billion.
  for (let i = 0; i < 400; i++) folder.inRequest(() => lockSession(`id${i}`).save("x", -1));
  assert.ok(((await countRows(`${folder.site.data}/sessions.kv`)).entry ?? 0) < 400);
});

Deno.test("the session store that version 1 wrote still opens", () => {
  using folder = shelfFolder({
    "../state/sessions.kv": Deno.readFileSync(fixture("version-1.sessions")),
  });
  assert.deepEqual(
    folder.inRequest(() => [readSession("lasting"), readSession("expired")]),
    ["data \0\xff", undefined],
  );
});
