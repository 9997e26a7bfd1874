/**
 * The local time zone, from the files that C reads (RFC 8536). `Date` cannot tell a zone's
 * abbreviation or whether it is summer time, and does not know POSIX rules in TZ.
 */
import { fromBytes } from "../../../system/bytes.ts";
import { parseZoneRule, type Period, type Zone } from "./zone_rules.ts";

const HEADER_SIZE = 44;
const PERIOD_SIZE = 6;
const UTC: Period = { offset: 0, isDst: false, name: "UTC" };

/** The parts of the block whose header is at `start`, and whose times take `timeSize` bytes. */
function layoutOf(
  view: DataView,
  start: number,
  timeSize: number,
): Record<"times" | "indexes" | "periods" | "names" | "end", number> {
  const count = (field: number): number => view.getUint32(start + 20 + 4 * field);
  const times = start + HEADER_SIZE;
  const indexes = times + count(3) * timeSize;
  const periods = indexes + count(3);
  const names = periods + count(4) * PERIOD_SIZE;
  const end = names + count(5) + count(2) * (timeSize + 4) + count(1) + count(0);
  return { times, indexes, periods, names, end };
}

function parseZoneFile(bytes: Uint8Array): Zone | undefined {
  const text = fromBytes(bytes);
  if (!/^TZif[2-9]/.test(text)) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  // The first block has 32-bit times, for old readers.
  const at = layoutOf(view, layoutOf(view, 0, 4).end, 8);
  const periods: Period[] = [];
  for (let entry = at.periods; entry < at.names; entry += PERIOD_SIZE) {
    const name = at.names + view.getUint8(entry + 5);
    periods.push({
      offset: view.getInt32(entry),
      isDst: view.getUint8(entry + 4) !== 0,
      name: text.slice(name, text.indexOf("\0", name)),
    });
  }
  const changes = Array.from(bytes.subarray(at.indexes, at.periods), (index, i) => ({
    time: Number(view.getBigInt64(at.times + 8 * i)),
    period: periods[index]!,
  }));
  const later = parseZoneRule(text.slice(at.end).trim());
  return (time) => {
    let passed = 0;
    for (let ahead = changes.length; passed < ahead;) {
      const middle = (passed + ahead) >> 1;
      if (changes[middle]!.time <= time) passed = middle + 1;
      else ahead = middle;
    }
    if (later !== undefined && passed === changes.length) return later(time);
    return passed > 0 ? changes[passed - 1]!.period : periods[0]!;
  };
}

function readZoneFile(path: string): Zone | undefined {
  try {
    return parseZoneFile(Deno.readFileSync(path));
  } catch {
    return undefined;
  }
}

/** As in C, a zone that cannot be found is UTC under the name that was asked for. */
function loadZone(setting: string | undefined): Zone {
  const name = setting?.replace(/^:/, "") ?? "/etc/localtime";
  const folder = Deno.env.get("TZDIR") ?? "/usr/share/zoneinfo";
  const fallback = { ...UTC, name: /^[a-z]{3,}/i.exec(name)?.[0] ?? UTC.name };
  return readZoneFile(name.startsWith("/") ? name : `${folder}/${name}`) ?? parseZoneRule(name) ??
    (() => fallback);
}

let loaded: { setting: string | undefined; zone: Zone } | undefined;

/** The zone that the process's TZ names, or else the system's. */
export function localZone(): Zone {
  const setting = Deno.env.get("TZ");
  if (loaded === undefined || loaded.setting !== setting) {
    loaded = { setting, zone: loadZone(setting) };
  }
  return loaded.zone;
}
