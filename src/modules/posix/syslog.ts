/** The system log under luaposix's older, flat names. The work is the installed `posix.syslog`'s. */
import {
  argumentError,
  call,
  checkInteger,
  index,
  type LuaTable,
  optString,
  protect,
  requireModule,
  type Results,
  runtimeError,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import type { Members } from "./calls.ts";

const OPTIONS: Readonly<Record<string, number>> = { " ": 0, p: 0x1, c: 0x2, n: 0x8 };

function installed(): Value {
  const outcome = protect(() => requireModule("posix.syslog"));
  return outcome.ok ? outcome.value : undefined;
}

function ask(name: string, ...args: Value[]): Results {
  const module = installed();
  if (module !== undefined) return call(index(module, name), ...args);
  throw runtimeError(`posix.${name} is not supported in Moongate unless luaposix is installed`);
}

function optionsIn(letters: string): number {
  return [...letters].reduce((bits, letter) => {
    if (OPTIONS[letter] === undefined) throw argumentError(2, `invalid openlog option '${letter}'`);
    return bits | OPTIONS[letter];
  }, 0);
}

export const SYSLOG: Members = {
  closelog: () => ask("closelog"),
  openlog: (name, letters, facility) =>
    ask("openlog", name, optionsIn(optString(letters, 2) ?? ""), facility),
  setlogmask: (...levels) =>
    ask(
      "setlogmask",
      levels.reduce<number>((mask, it, i) => mask | 1 << checkInteger(it, i + 1), 0),
    ),
  syslog: (...args) => ask("syslog", ...args),
};

/** A metatable that gives the `LOG_` constants, so that the rock loads only if one is read. */
export function syslogConstants(): LuaTable {
  return tableOf({
    __index(_, key) {
      const module = typeof key === "string" && key.startsWith("LOG_") ? installed() : undefined;
      return module && index(module, key);
    },
  });
}
