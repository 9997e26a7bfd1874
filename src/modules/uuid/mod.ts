/** Random UUIDs, with the functions of both luuid and the pure-Lua `uuid`. */
import {
  checkString,
  type LuaTable,
  NONE,
  runtimeError,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const ADVICE = "every UUID is random (version 4)";

function generate(kind?: Value): string {
  if (typeof kind === "string" && kind.startsWith("t")) {
    throw runtimeError(`uuid.new("time") is not supported in Moongate: ${ADVICE}`);
  }
  return crypto.randomUUID();
}

/** The system's generator needs no seed, and no script may replace it by a weaker one. */
const ignore = () => NONE;

function open(): LuaTable {
  return tableOf({
    new: generate,
    v4: () => generate(),
    isvalid: (text) => UUID.test(checkString(text, 1)),
    seed: ignore,
    randomseed: ignore,
    set_rng: ignore,
    rng: tableOf({ urandom: () => ignore, luasystem: () => ignore, math_random: () => ignore }),
    ...absent("uuid", "time", ADVICE),
  }).setMetatable(tableOf({ __call: () => generate() }));
}

export default { uuid: open } satisfies Openers;
