/** Clocks, and the C library's calendar. */
import {
  checkInteger,
  checkTable,
  fromBytes,
  integer,
  type LuaTable,
  NONE,
  optInteger,
  type Results,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { openLibc, size } from "../../system/libc.ts";
import { gettime, sleep } from "../shared/clock.ts";
import { cText, type Members, once, outcome } from "./calls.ts";

const libc = once(() =>
  openLibc({
    clock_getres: { parameters: ["i32", "buffer"], result: "i32" },
    clock_gettime: { parameters: ["i32", "buffer"], result: "i32" },
    gmtime_r: { parameters: ["buffer", "buffer"], result: "pointer" },
    localtime_r: { parameters: ["buffer", "buffer"], result: "pointer" },
    mktime: { parameters: ["buffer"], result: "i64" },
    strftime: { parameters: ["buffer", "usize", "buffer", "buffer"], result: "usize" },
    strptime: { parameters: ["buffer", "buffer", "buffer"], result: "usize" },
    timegm: { parameters: ["buffer"], result: "i64" },
    tzset: { parameters: [], result: "void" },
  })
);

/** The `int` fields with which a `struct tm` starts. The whole of it fits in 16 of them. */
const TM_FIELDS = "sec min hour mday mon year wday yday isdst".split(" ").map((name) =>
  `tm_${name}`
);
const newTm = () => new Int32Array(16);
/** `tm_gmtoff` and `tm_zone` follow them. */
const ZONE_AT = 10;

export const universalTimes = new WeakSet<LuaTable>();

export const CLOCKS = {
  CLOCK_REALTIME: 0,
  CLOCK_MONOTONIC: Deno.build.os === "darwin" ? 6 : 1,
  CLOCK_PROCESS_CPUTIME_ID: Deno.build.os === "darwin" ? 12 : 2,
  CLOCK_THREAD_CPUTIME_ID: Deno.build.os === "darwin" ? 16 : 3,
};

function fromTm(tm: Int32Array): LuaTable {
  return tableOf(Object.fromEntries(TM_FIELDS.map((name, i) => [name, tm[i]])));
}

function toTm(given: Value, position: number): Int32Array<ArrayBuffer> {
  const [table, tm] = [checkTable(given, position), newTm()];
  TM_FIELDS.forEach((name, i) => tm[i] = optInteger(table.get(name), position) ?? 0);
  return tm;
}

function breakDown(convert: "gmtime_r" | "localtime_r", seconds: Value): LuaTable | undefined {
  const tm = newTm();
  libc().tzset();
  const time = BigInt64Array.of(BigInt(checkInteger(seconds, 1)));
  if (libc()[convert](time, tm) === null) return undefined;
  const table = fromTm(tm);
  if (convert === "gmtime_r") universalTimes.add(table);
  return table;
}

/** luaposix's tables have no zone. A time is local, unless `gmtime` has made its table. */
function withZone(time: Value): Int32Array<ArrayBuffer> {
  const tm = toTm(time, 2);
  const zoned = tm.slice();
  libc()[universalTimes.has(time as LuaTable) ? "timegm" : "mktime"](zoned);
  tm.set(zoned.subarray(ZONE_AT), ZONE_AT);
  return tm;
}

function strftime(format: Value, time: Value): string {
  const layout = cText(format, 1);
  // No directive without a width gives as many as 32 bytes.
  const text = new Uint8Array(256 + 16 * layout.length);
  const length = libc().strftime(text, size(text.length), layout, withZone(time));
  return fromBytes(text.subarray(0, Number(length)));
}

function strptime(given: Value, format: Value): Results {
  const [text, tm] = [cText(given, 1), newTm()];
  const start = Deno.UnsafePointer.value(Deno.UnsafePointer.of(text));
  const end = libc().strptime(text, cText(format, 2), tm);
  return end === 0n ? NONE : [fromTm(tm), Number(end - start) + 1];
}

function readClock(read: "clock_getres" | "clock_gettime", clock: Value): Results {
  const time = new BigInt64Array(2);
  if (libc()[read](checkInteger(clock, 1), time) < 0) return outcome(-1, read);
  return tableOf({ tv_sec: Number(time[0]), tv_nsec: Number(time[1]) });
}

export function nanosleep(seconds: Value, nanoseconds: Value): number {
  sleep((optInteger(seconds, 1) ?? 0) * 1e3 + (optInteger(nanoseconds, 2) ?? 0) / 1e6);
  return 0;
}

export const TIME = {
  ...CLOCKS,
  clock_getres: (clock: Value) => readClock("clock_getres", clock),
  clock_gettime: (clock: Value) => readClock("clock_gettime", clock),
  gmtime: (seconds: Value) => breakDown("gmtime_r", seconds),
  localtime: (seconds: Value) => breakDown("localtime_r", seconds),
  mktime(time: Value): Results {
    const seconds = libc().mktime(toTm(time, 1));
    return seconds < 0n ? NONE : integer(seconds);
  },
  nanosleep: (span: Value) =>
    nanosleep(checkTable(span, 1).get("tv_sec"), checkTable(span, 1).get("tv_nsec")),
  strftime,
  strptime,
  time: () => Math.floor(Date.now() / 1000),
} satisfies Members;

export function timeOfDay(): [seconds: number, microseconds: number] {
  const now = gettime();
  return [Math.floor(now), Math.floor(now % 1 * 1e6)];
}
