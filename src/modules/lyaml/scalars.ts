/** What lyaml makes of a scalar's text, by the types of YAML 1.1. Each gives nil for other text. */
import {
  doubleOf,
  float as luaFloat,
  integer,
  isNumber,
  LuaTable,
  stateLocal,
  tableOf,
  toNumeric,
  type Value,
} from "../../lua/mod.ts";

export type Reader = (text: string) => Value;

export const NULL_TYPE = "LYAML null";
export const nullOf = stateLocal(() => new LuaTable().setMetatable(tableOf({ _type: NULL_TYPE })));

export function firstOf(...readers: Reader[]): Reader {
  return (text) => {
    for (const read of readers) {
      const value = read(text);
      if (value !== undefined) return value;
    }
  };
}

/** `form` captures a sign and the digits. Only the last 64 digits count, as 64 bits wrap. */
function whole(form: RegExp, prefix: string): Reader {
  return (text) => {
    const [, sign, digits] = form.exec(text) ?? [];
    if (digits === undefined) return undefined;
    const size = BigInt(prefix + digits.replaceAll("_", "").slice(-64));
    return integer(sign === "-" ? -size : size);
  };
}

function decimal(text: string): Value {
  if (!/^[+-]?_*\d[\d_]*$/.test(text)) return undefined;
  return toNumeric(text.replaceAll("_", ""));
}

function inSixties(form: RegExp, make: (n: number) => Value): Reader {
  return (text) => {
    const [, sign, parts, fraction = 0] = form.exec(text) ?? [];
    const size = parts?.match(/\d+/g)?.reduce((sum, part) => sum * 60 + Number(part), 0);
    return size === undefined
      ? undefined
      : make((size + Number(fraction)) * (sign === "-" ? -1 : 1));
  };
}

export const IMPLICIT = {
  null: (text) => /^(?:|~|null|Null|NULL)$/.test(text) ? nullOf() : undefined,
  octal: whole(/^([+-]?)0_*([0-7][0-7_]*)$/, "0o"),
  decimal,
  float: (text) => /[.eE]/.test(text) ? toNumeric(text.replaceAll("_", "")) : undefined,
  bool(text) {
    if (/^(?:true|True|TRUE|yes|Yes|YES|on|On|ON)$/.test(text)) return true;
    return /^(?:false|False|FALSE|no|No|NO|off|Off|OFF)$/.test(text) ? false : undefined;
  },
  inf: (text) =>
    /^[+-]?\.(?:inf|Inf|INF)$/.test(text) ? (text[0] === "-" ? -Infinity : Infinity) : undefined,
  nan: (text) => /^\.(?:nan|NaN|NAN)$/.test(text) ? NaN : undefined,
  hexadecimal: whole(/^([+-]?)0x_*([\da-fA-F][\da-fA-F_]*)$/, "0x"),
  binary: whole(/^([+-]?)0b_*([01][01_]+)$/, "0b"),
  sexagesimal: inSixties(/^([+-]?)(\d+:\d[:\d]*)$/, (n) => Number.isFinite(n) ? integer(n) : n),
  sexfloat: inSixties(/^([+-]?)(\d+:\d[:\d]*)(\.\d+)$/, luaFloat),
} satisfies Record<string, Reader>;

/** The meaning of a plain scalar. The order of `IMPLICIT` matters: "010" is octal. */
export const readPlain: Reader = firstOf(...Object.values(IMPLICIT), (text) => text);

const { octal, hexadecimal, binary } = IMPLICIT;
const anyInteger = firstOf(octal, decimal, hexadecimal, binary);

/** By the last part of the tag, as in `!!int`. */
export const EXPLICIT: Readonly<Record<string, Reader>> = {
  bool: firstOf(IMPLICIT.bool, (text) => /^[yn]$/i.test(text) ? /y/i.test(text) : undefined),
  float: firstOf(IMPLICIT.float, IMPLICIT.nan, IMPLICIT.inf, IMPLICIT.sexfloat, (text) => {
    const value = anyInteger(text);
    return isNumber(value) ? luaFloat(doubleOf(value)) : undefined;
  }),
  int: firstOf(anyInteger, IMPLICIT.sexagesimal),
  null: () => nullOf(),
  str: (text) => text,
};
