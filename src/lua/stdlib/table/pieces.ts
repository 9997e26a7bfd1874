/** The elements that `table.concat` accepts. */
import { toText } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import type { LuaInteger } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import { typeName, type Value } from "../../values/values.ts";

export function pieceOf(value: Value, key: LuaInteger): string {
  const piece = toText(value);
  if (piece !== undefined) return piece;
  // Lua 5.3 prints only the low 32 bits.
  const shown = currentVersion().name === "5.3" ? BigInt.asIntN(32, BigInt(key)) : key;
  throw runtimeError(`invalid value (${typeName(value)}) at index ${shown} in table for 'concat'`);
}
