/** Plants one change in pages that also have clocks, tokens and shuffled keys. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Comparison } from "../../../src/tools/compare/comparison.ts";
import { sidesAt } from "../../../src/tools/compare/side.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const KEYS = "name balance city role count title owner plan".split(" ");
const WORDS = "ann bob Oslo admin gold open 0 1 2 17 250 3.5 2024".split(" ");

const tags = (record) => record.map(([key, value]) => ` ${key}="${value}"`).join("");
const joined = (record, write, between) => record.map((pair) => write(...pair)).join(between);
const literal = (value) => /^(?:0|[1-9]\d*)(?:\.\d+)?$/.test(value) ? value : JSON.stringify(value);

/** Each writes a list of records, and a record is a list of keys and values. */
const FORMATS = {
  "JSON": (records) =>
    `[${records.map((each) => `{${joined(each, (k, v) => `"${k}":${literal(v)}`, ",")}}`)}]`,
  "JSON in HTML": (records) => `<script>\nshow(${FORMATS.JSON(records)})\n</script>\n`,
  "attributes": (records) => `<form>\n${records.map((r) => `<input${tags(r)}>\n`).join("")}</form>`,
  "rows": (records) =>
    records.map((each) =>
      `<table>\n${
        joined(each, (k, v) => `<tr>\n<td>${k}</td>\n<td>${v}</td>\n</tr>\n`, "")
      }</table>`
    ).join("\n"),
  "a list on one line": (records) =>
    records.map((each) => `<ul>${joined(each, (k, v) => `<li><b>${k}</b> ${v}`, "")}</ul>`).join(
      "",
    ),
  "links": (records) =>
    records.map((each) =>
      `<a href="/go?${joined(each, (k, v) => `${k}=${encodeURIComponent(v)}`, "&amp;")}">Go</a>\n`
    ).join(""),
  "lines": (records) => records.map((r) => joined(r, (k, v) => `${k}\t${v}\n`, "")).join("--\n"),
  "fields": (records) => records.map((r) => joined(r, (k, v) => `${k}: ${v}`, ", ")).join("\n"),
};

/** Gives whole numbers below a bound. */
function dice(seed) {
  let state = seed;
  return (bound) => {
    state = state + 0x9e3779b9 | 0;
    let mixed = Math.imul(state ^ state >>> 16, 0x21f0aaad);
    mixed = Math.imul(mixed ^ mixed >>> 15, 0x735a2d97);
    return ((mixed ^ mixed >>> 15) >>> 0) % bound;
  };
}

/** The format, and the verdict on an old site and a new one that differ only if `plants`. */
async function trial(seed, plants) {
  const roll = dice(seed);
  const pick = (list) => list[roll(list.length)];
  const shuffled = (list) =>
    list.map((item) => [roll(1e9), item]).sort(([a], [b]) => a - b).map(([, item]) => item);
  const format = pick(Object.keys(FORMATS));
  const records = Array.from(
    { length: 1 + roll(4) },
    () => shuffled(KEYS).slice(0, 2 + roll(5)).map((key) => [key, pick(WORDS)]),
  );
  const changed = structuredClone(records);
  if (plants) {
    const record = pick(changed);
    const at = roll(record.length);
    pick([
      () => record[at][1] = pick(WORDS.filter((word) => word !== record[at][1])),
      () => record[at][1] += pick(["0", ".0", "s"]),
      () => record[at][0] = "other",
      () => record.splice(at, 1),
      () => record.push(["extra", pick(WORDS)]),
    ])();
  }

  const bytes = () => Uint8Array.from({ length: 16 }, () => roll(256));
  const token = pick([() => bytes().toHex(), () => bytes().toBase64(), () => `${roll(1e9) / 1e6}`]);
  const clock = pick([
    (time) => String(time),
    (time) => new Date(time * 1000).toISOString().slice(11, 19),
    (time) => new Date(time * 1000).toUTCString(),
  ]);
  const [start, tickAt] = [1.7e9 + roll(1e8), 1 + roll(4)];
  const [clockIn, tokenIn] = [roll(records.length), roll(records.length)];
  let asked = 0;
  const sides = sidesAt(new URL("http://old.test"), new URL("http://new.test"), { headers: {} });
  sides.forEach((side, i) => {
    side.send = () => {
      const all = structuredClone(i === 0 ? records : changed);
      all[clockIn].push(["at", clock(start + (asked++ >= tickAt ? 1 : 0))]);
      all[tokenIn].push(["token", token()]);
      const text = FORMATS[format](all.map(shuffled));
      const head = { status: 200, location: "", type: "", setCookies: [], headers: {} };
      return { url: side.url.href, ...head, text };
    };
  });
  const comparison = new Comparison(...sides, { maxUrls: 1, ignored: [], skipped: [] });
  await comparison.run([{ method: "GET", target: "/" }], () => {});
  return { seed, format, isFlagged: comparison.outcomes[0].differences.length > 0 };
}

Deno.test("every planted change is found, and under 2% of equal pages are flagged", async () => {
  const seeds = await fc.sample(fc.noBias(fc.integer()), fuzzRuns(300));
  const [planted, equal] = await Promise.all(
    [true, false].map((plants) => Promise.all(seeds.map((seed) => trial(seed, plants)))),
  );
  const missed = planted.filter(({ isFlagged }) => !isFlagged);
  const flagged = equal.filter(({ isFlagged }) => isFlagged);
  console.log(
    `Of ${seeds.length} pages, ${missed.length} missed, ${flagged.length} falsely flagged`,
  );
  assert.deepEqual(missed, []);
  assert.ok(flagged.length < 0.02 * seeds.length, JSON.stringify(flagged.slice(0, 30)));
});
