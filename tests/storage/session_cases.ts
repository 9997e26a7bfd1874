/** How the session store behaves wherever it is kept. Each case takes a `shelfFolder`. */
import assert from "node:assert/strict";
import { lockSession, readSession, sweepSessions } from "../../src/modules/shelve/sessions.ts";
import { countRows, sessionFiles } from "./support.ts";

const EXPIRED = -1;

export const sessionCases = {
  "a session is saved, read and removed"({ inRequest }) {
    const large = "\0\xff".repeat(100_000);
    assert.equal(inRequest(() => readSession("id")), undefined);
    inRequest(() => lockSession("id").save(large, 60));
    assert.ok(inRequest(() => readSession("id")) === large);
    assert.ok(inRequest(() => lockSession("id").data) === large);
    inRequest(() => lockSession("id").remove());
    assert.equal(inRequest(() => readSession("id")), undefined);
  },

  "a session past its deadline is absent, though not yet swept"({ inRequest }) {
    inRequest(() => lockSession("id").save("same", 60));
    inRequest(() => lockSession("id").save("same", EXPIRED));
    assert.deepEqual(inRequest(() => [readSession("id"), lockSession("id").data]), [
      undefined,
      undefined,
    ]);
  },

  async "a sweep deletes the expired sessions and nothing else"(folder) {
    folder.lua(`shelve.open("data").k = "shelved"`);
    folder.inRequest(() => {
      for (let i = 0; i < 25; i++) lockSession(`old${i}`).save("x", EXPIRED);
      lockSession("old and large").save("x".repeat(200_000), EXPIRED);
      lockSession("live").save("kept", 600);
    });
    folder.inRequest(sweepSessions);
    if (folder.site.kv) assert.deepEqual(await countRows(folder.site.kv), { entry: 2 });
    else assert.equal(sessionFiles(folder.site).length, 1);
    assert.equal(folder.inRequest(() => readSession("live")), "kept");
    assert.equal(folder.lua(`print(shelve.open("data").k)`), "shelved");
  },
};
