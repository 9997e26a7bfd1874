/** The functions whose form in the flat `posix` table is older than that in their submodule. */
import {
  argumentError,
  checkInteger,
  checkString,
  checkTable,
  first,
  isNumber,
  isTruthy,
  type LuaFunction,
  LuaTable,
  optString,
  type Results,
  tableOf,
  toList,
  type Value,
} from "../../lua/mod.ts";
import * as files from "../../system/files/mod.ts";
import { itemsOf } from "../shared/objects.ts";
import { type Members, onPath } from "./calls.ts";
import { FLAGS, open } from "./descriptors.ts";
import { typeOf, umask } from "./files.ts";
import { systemNames } from "./system.ts";
import { CLOCKS, nanosleep, TIME, timeOfDay, universalTimes } from "./time.ts";
import { GRP, processIds, PWD } from "./users.ts";

const LETTERS = "rwxrwxrwx";
/** The older name of each field of a time, and what to add to C's value. */
const TIME_FIELDS = [
  ["sec", "tm_sec", 0],
  ["min", "tm_min", 0],
  ["hour", "tm_hour", 0],
  ["day", "tm_mday", 0],
  ["monthday", "tm_mday", 0],
  ["month", "tm_mon", 1],
  ["year", "tm_year", 1900],
  ["weekday", "tm_wday", 0],
  ["yearday", "tm_yday", 0],
] as const;

/** All the fields as a table, or the values of those that are named. */
function select(fields: Members, names: Value[], position: number): Results {
  const wanted = names[0] instanceof LuaTable ? itemsOf(names[0]) : names;
  if (wanted.length === 0) return tableOf(fields);
  return wanted.map((given, i) => {
    const name = checkString(given, position + i);
    if (Object.hasOwn(fields, name)) return fields[name];
    throw argumentError(position + i, `invalid option '${name}'`);
  });
}

/** The fields of a record, without the prefix of their names, such as `pw_`. */
function unprefixed(record: LuaTable): Record<string, Value> {
  return Object.fromEntries(
    [...record.entries()].map(([name, value]) => [`${name as string}`.slice(3), value]),
  );
}

function modeText(mode: number): string {
  return LETTERS.replace(/./g, (letter, i) => {
    const isSet = (mode & 0o400 >> i) !== 0;
    if (i === 2 && mode & 0o4000 || i === 5 && mode & 0o2000) return isSet ? "s" : "S";
    return isSet ? letter : "-";
  });
}

/** `text` is as "rw-r--r--", "644" or "go-w,u+x". Only the nine bits for access are kept. */
function changeMode(mode: number, given: Value, position: number): number {
  const text = checkString(given, position);
  if (/^[0-7]+$/.test(text)) return parseInt(text, 8) & 0o777;
  if (/^[-rswx]{9}$/.test(text)) {
    return [...text].reduce(
      (bits, letter, i) => bits << 1 | +(letter === LETTERS[i] || letter === "s"),
      0,
    );
  }
  for (const clause of text.split(",")) {
    const [, who, sign, what] = /^\s*([ugoa]+)\s*([-+=])\s*([rswx]*)$/.exec(clause) ?? [];
    if (what === undefined) throw argumentError(position, "bad mode");
    const owners = [..."ogu"].reduce((bits, one, i) => bits | +who!.includes(one) * 7 << 3 * i, 0);
    const whose = who!.includes("a") ? 0o777 : owners;
    const rights = [..."xwr"].reduce((bits, one, i) => bits | +what.includes(one) * 0o111 << i, 0);
    if (sign !== "+") mode &= ~(sign === "=" ? whose : whose & rights);
    if (sign !== "-") mode |= whose & rights;
  }
  return mode & 0o777;
}

function olderTime(tm: Value): Value {
  if (!(tm instanceof LuaTable)) return undefined;
  const time = tableOf({ is_dst: tm.get("tm_isdst") !== 0 });
  for (const [name, field, base] of TIME_FIELDS) time.set(name, tm.get(field) as number + base);
  if (universalTimes.has(tm)) universalTimes.add(time);
  return time;
}

function newerTime(given: Value, position: number): Value {
  if (given === undefined) return TIME.localtime(TIME.time());
  const time = checkTable(given, position);
  const tm = tableOf({ tm_isdst: Number(isTruthy(time.get("is_dst"))) });
  for (const [name, field, base] of TIME_FIELDS) {
    if (time.get(name) !== undefined) tm.set(field, checkInteger(time.get(name), position) - base);
  }
  if (universalTimes.has(time)) universalTimes.add(tm);
  return tm;
}

function olderClock(read: LuaFunction): LuaFunction {
  return (name) => {
    const constant = `CLOCK_${optString(name, 1)?.toUpperCase()}` as keyof typeof CLOCKS;
    const time = first(read(CLOCKS[constant] ?? CLOCKS.CLOCK_REALTIME)) as LuaTable;
    return [time.get("tv_sec"), time.get("tv_nsec")];
  };
}

function uname(format: Value): string {
  const names = systemNames();
  return (optString(format, 1) ?? "%s %n %r %v %m").replace(/%(.?)/gs, (_, letter: string) => {
    const text = letter === "%"
      ? "%"
      : Object.entries(names).find(([name]) => name[0] === letter)?.[1];
    if (text === undefined) throw argumentError(1, `invalid format option '${letter}'`);
    return text;
  });
}

/** `newer` holds the members of all the submodules. */
export function flatMembers(newer: Members): Members {
  const forward = (name: string, ...args: Value[]) => first((newer[name] as LuaFunction)(...args));
  return {
    ...newer,
    chmod: onPath((path, mode) =>
      files.chmod(path, changeMode(files.stat(path).mode ?? 0, mode, 2))
    ),
    clock_getres: olderClock(TIME.clock_getres),
    clock_gettime: olderClock(TIME.clock_gettime),
    creat: (path, mode) =>
      open(path, FLAGS.O_CREAT | FLAGS.O_WRONLY | FLAGS.O_TRUNC, changeMode(0, mode, 2)),
    euidaccess: newer.access,
    fnmatch: (...args) => forward("fnmatch", ...args) === 0,
    getgroup(given = processIds().egid) {
      const group = isNumber(given) ? GRP.getgrgid(given) : GRP.getgrnam(given);
      return group && tableOf(unprefixed(group));
    },
    getpasswd(given = processIds().euid, ...names) {
      const user = isNumber(given) ? PWD.getpwuid(given) : PWD.getpwnam(given);
      return user && select(unprefixed(user), names, 2);
    },
    getpid: (...names) => select(processIds(), names, 1),
    gettimeofday() {
      const [sec, usec] = timeOfDay();
      return tableOf({ sec, usec });
    },
    gmtime: (seconds) => olderTime(TIME.gmtime(seconds ?? TIME.time())),
    localtime: (seconds) => olderTime(TIME.localtime(seconds ?? TIME.time())),
    mktime: (time) => TIME.mktime(newerTime(time, 1)),
    nanosleep,
    open: (path, flags, mode) =>
      open(
        path,
        flags,
        checkInteger(flags, 2) & FLAGS.O_CREAT ? changeMode(0, mode, 3) : undefined,
      ),
    stat(path, ...names) {
      const info = forward("lstat", path);
      if (!(info instanceof LuaTable)) return undefined;
      const { blksize: _size, blocks: _count, rdev: _device, mode, ...fields } = unprefixed(info);
      const described = { mode: modeText(mode as number), type: typeOf(mode as number) };
      return select({ ...fields, ...described }, names, 2);
    },
    strftime: (format, time) => TIME.strftime(format, newerTime(time, 2)),
    strptime(text, format) {
      const [tm, next] = toList(TIME.strptime(text, format));
      return tm && [olderTime(tm), next];
    },
    umask(change) {
      let allowed = ~umask(0o777) & 0o777;
      try {
        if (optString(change, 1)) allowed = changeMode(allowed, change, 1);
      } finally {
        umask(~allowed);
      }
      return modeText(allowed);
    },
    uname,
  };
}
