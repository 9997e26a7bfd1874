/** lua-iconv, on the C library's converters, which give it its errors and `//TRANSLIT`. */
import {
  checkString,
  currentState,
  float,
  type LuaTable,
  type Results,
  stateLocal,
  tableOf,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import type { Openers } from "../on_demand.ts";
import { Converter } from "./converter.ts";

/** Lua never closes a converter, so a state keeps only those that it used last, and reopens others. */
export const MAX_OPEN_CONVERTERS = 64;

const CODES = { invalid: 2, incomplete: 3, unknown: 4 };

interface Conversion {
  readonly to: string;
  readonly from: string;
}

const openConverters = stateLocal(() => {
  const converters = new BoundedCache<Conversion, Converter>(
    MAX_OPEN_CONVERTERS,
    (unused) => unused.close(),
  );
  currentState().onClose(() => converters.clear());
  return converters;
});

function converterOf(conversion: Conversion): Converter | undefined {
  const converters = openConverters();
  const converter = converters.get(conversion) ?? Converter.open(conversion.to, conversion.from);
  return converter && converters.set(conversion, converter);
}

function iconv(self: Value, text: Value): Results {
  const conversion = CONVERSION.check(self, 1);
  const [converted, failure] = converterOf(conversion)!.convert(checkString(text, 2));
  return failure === undefined ? converted : [converted, float(CODES[failure])];
}

const CONVERSION: UserdataKind<Conversion> = new UserdataKind("iconv_t", () => ({ iconv }));

function create(to: Value, from: Value): Value {
  const conversion = { to: checkString(to, 1), from: checkString(from, 2) };
  return converterOf(conversion) && CONVERSION.create(conversion);
}

function open(): LuaTable {
  return tableOf({
    VERSION: "iconv 7",
    ERROR_NO_MEMORY: float(1),
    ERROR_INVALID: float(CODES.invalid),
    ERROR_INCOMPLETE: float(CODES.incomplete),
    ERROR_UNKNOWN: float(CODES.unknown),
    ERROR_FINALIZED: float(5),
    new: create,
    open: create,
    iconv,
  });
}

export default { iconv: open } satisfies Openers;
