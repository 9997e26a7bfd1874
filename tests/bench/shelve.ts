/** A shelf's reads and writes a second, from Lua, beside raw Deno KV's in the same run. */
import { call, first, loadString, toBytes } from "../../src/lua/mod.ts";
import { marshal } from "../../src/modules/shelve/marshal.ts";
import { placeOf } from "../../src/modules/shelve/places.ts";
import { callStore, release, storeRef } from "../../src/storage/client.ts";
import { shelfFolder } from "../storage/support.ts";
import { figure, median, printTable, ratio } from "./report.ts";
import { SHELF_SERVICE } from "../../src/storage/services.ts";

const SIZES = [10_000, 100_000];
const ROUNDS = 7;
const OPERATIONS = { reads: 2000, writes: 400 };
const VALUE = "v".repeat(100);

const LUA = {
  reads: `local db, keys = require("shelve").open((...)), {select(2, ...)}
    return function() for _, key in ipairs(keys) do assert(db[key]) end end`,
  writes: `local db, keys = require("shelve").open((...)), {select(2, ...)}
    return function() for _, key in ipairs(keys) do db[key] = "${VALUE}" end end`,
};

async function fill(site, path, kv, size) {
  const ref = storeRef(placeOf(site, path), 0, true);
  for (let start = 0; start < size; start += 1000) {
    const keys = Array.from({ length: 1000 }, (_, i) => `key${start + i}`);
    callStore(SHELF_SERVICE, "setAll", ref, keys.map((key) => ({ key, value: marshal(VALUE) })));
    await keys.reduce((batch, key) => batch.set([key], toBytes(VALUE)), kv.atomic()).commit();
  }
  release(ref);
}

function shelfRate(folder, path, work, keys) {
  return folder.inRequest(() => {
    const run = first(call(loadString(LUA[work]), path, ...keys));
    const start = performance.now();
    call(run);
    return keys.length / (performance.now() - start) * 1000;
  });
}

async function rawRate(kv, work, keys) {
  const value = toBytes(VALUE);
  const start = performance.now();
  for (const key of keys) await (work === "reads" ? kv.get([key]) : kv.set([key], value));
  return keys.length / (performance.now() - start) * 1000;
}

/** Keys are random, and each write is a commit of its own. */
export async function benchShelve() {
  const rows = [];
  for (const keyCount of SIZES) {
    using folder = shelfFolder();
    using kv = await Deno.openKv(`${folder.path}/raw`);
    const path = `${folder.path}/shelf`;
    await fill(folder.site, path, kv, keyCount);
    for (const [work, length] of Object.entries(OPERATIONS)) {
      const [shelf, raw] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        const keys = Array.from({ length }, () => `key${Math.floor(Math.random() * keyCount)}`);
        shelf.push(shelfRate(folder, path, work, keys));
        raw.push(await rawRate(kv, work, keys));
      }
      const [ours, theirs] = [shelf, raw].map(median);
      rows.push([work, ...[keyCount, ours, theirs].map(figure), ratio(ours / theirs)]);
    }
  }
  printTable("Shelves", ["Work", "Keys", "Shelf, a second", "Raw Deno KV", "Ratio"], rows);
}
