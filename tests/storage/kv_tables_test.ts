/** What happens when Deno changes the private tables of its KV files. */
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { checkSound, databaseOf } from "../../src/storage/local/kv_tables.ts";
import { tempFolder } from "../support/system.ts";

const KEY = ["a", "b"];
const VALUE = Uint8Array.of(1, 2);
const unguarded = (operation) => operation();

/** Gives `body` a real store, and a copy of its tables to which `change` has been applied. */
async function withChangedTables(change, body) {
  using folder = tempFolder();
  using kv = await Deno.openKv(`${folder.path}/real`);
  await kv.set(KEY, VALUE);
  using real = new DatabaseSync(`${folder.path}/real`);
  real.prepare("vacuum into ?").run(`${folder.path}/changed`);
  using changed = new DatabaseSync(`${folder.path}/changed`);
  changed.exec(change);
  await body(kv, changed);
}

const CHANGES = {
  "a later schema": "update migration_state set version = 4; drop table queue; delete from kv",
  "no column for the schema": "alter table migration_state rename column version to other",
  "a renamed column": "alter table kv rename column v to other",
  "another encoding of keys": "update kv set k = x'00'",
  "another encoding of values": "update kv set v = x'ff'",
  "another kind of versionstamp": "update kv set version = version + 7",
};

for (const [name, change] of Object.entries(CHANGES)) {
  Deno.test(`with ${name}, reads go through Deno KV`, () =>
    withChangedTables(change, async (kv, sqlite) => {
      checkSound(sqlite);
      const database = databaseOf(kv, sqlite, unguarded);
      for (let i = 0; i < 3; i++) assert.deepEqual(await database.get(KEY), await kv.get(KEY));
    }));
}

Deno.test("with today's tables, reads leave Deno KV alone once one has agreed with it", () =>
  withChangedTables("", async (kv, sqlite) => {
    const database = databaseOf(kv, sqlite, unguarded);
    await database.get(KEY);
    await kv.delete(KEY);
    assert.deepEqual((await database.get(KEY)).value, VALUE);
  }));

Deno.test("tables that could not be known again are refused, with Deno's version", () =>
  withChangedTables("alter table kv rename to other", (kv, sqlite) => {
    assert.throws(() => databaseOf(kv, sqlite, unguarded), /Deno \d.* lays out its KV files/);
  }));

Deno.test("a known schema that lacks a table is refused before Deno KV can crash on it", () =>
  withChangedTables("drop table queue", (_, sqlite) => {
    assert.throws(() => checkSound(sqlite), /no such table: queue/);
  }));
