/** Apache's regular expressions and wildcards. */
import {
  checkString,
  LuaTable,
  optInteger,
  type Results,
  runtimeError,
  type Value,
} from "../../../../lua/mod.ts";
import { compileRegex, IGNORE_CASE, type Regex } from "../../../../apache/patterns.ts";
import { MatchError, MissingPcre, PatternError, quoteRegex } from "../../../../system/pcre/mod.ts";
import type { RequestRecord } from "../record.ts";

export { compileRegex, IGNORE_CASE, quoteRegex };

/** `r:regex`. What only Moongate cannot answer raises, since `false` would mean "no match". */
export function regex(_: RequestRecord, text: Value, pattern: Value, flags: Value): Results {
  const [subject, source] = [checkString(text, 2), checkString(pattern, 3)];
  let groups: ReturnType<Regex>;
  try {
    groups = compileRegex(source, optInteger(flags, 4))(subject);
  } catch (thrown) {
    if (thrown instanceof MissingPcre || thrown instanceof MatchError) {
      throw runtimeError(`r:regex: ${thrown.message}`);
    }
    if (thrown instanceof PatternError) return [false, thrown.message];
    throw thrown;
  }
  if (groups === undefined) return false;
  const table = new LuaTable();
  groups.forEach((group, number) => table.set(number, group));
  return table;
}
