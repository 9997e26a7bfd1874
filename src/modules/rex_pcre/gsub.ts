/** `rex.gsub`. */
import {
  call,
  checkInteger,
  first,
  flatten,
  index,
  isNumber,
  isTruthy,
  LuaTable,
  type Results,
  runtimeError,
  toList,
  toText,
  typeError,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import type { Offsets } from "../../system/pcre/mod.ts";
import type { Search } from "./search.ts";

/** The pieces are joined this often, since millions of short strings would fill the heap. */
const MATCHES_PER_BLOCK = 4096;

/** A template as texts and the numbers of groups. `%1` is the whole match if there is no group. */
function parseTemplate(template: string, groupCount: number): (string | number)[] {
  return template.split(/%(.?)/s).map((part, i) => {
    if (i % 2 === 0 || !/\d/.test(part)) return part;
    if (part === "1" && groupCount === 0) return 0;
    if (Number(part) > groupCount) throw runtimeError("invalid capture index");
    return Number(part);
  });
}

function replacer(search: Search, replacement: Value): (match: Offsets) => Value {
  if (typeof replacement === "function") {
    return (match) => first(call(replacement, ...search.captures(match)));
  }
  if (replacement instanceof LuaTable) {
    return (match) => index(replacement, search.captures(match)[0]);
  }
  const template = toText(replacement);
  if (template === undefined) throw typeError(replacement, 3, "string, table or function");
  const parts = parseTemplate(template, search.regex.pcre.groupCount);
  return (match) =>
    parts.map((part) => typeof part === "string" ? part : search.group(match, part) || "").join("");
}

function checkLimit(limit: Value): number {
  if (limit === undefined || typeof limit === "function") return Infinity;
  if (!isNumber(limit) && typeof limit !== "string") {
    throw typeError(limit, 4, "number or function");
  }
  return Math.max(checkInteger(limit, 4), 0);
}

/** `limit` may be a function, which is asked about each replacement and can set a limit. */
export function gsub(search: Search, replacement: Value, limit: Value): Results {
  const replace = replacer(search, replacement);
  let most = checkLimit(limit);
  let judge = typeof limit === "function" ? limit : undefined;
  let [done, block, copiedTo, matches, changes] = ["", "", 0, 0, 0];
  const all = search.all();
  for (let match; matches < most && (match = all.next().value) !== undefined;) {
    const [from, to] = [match[0]!, match[1]!];
    if (++matches % MATCHES_PER_BLOCK === 0) [done, block] = [done + flatten(block), ""];
    const offered = replace(match);
    let text = toText(offered);
    if (text === undefined && isTruthy(offered)) {
      throw runtimeError(`invalid replacement value (a ${typeName(offered)})`);
    }
    if (judge !== undefined) {
      const [verdict, more] = toList(call(judge, from + 1, to, text ?? offered));
      text = toText(verdict) ?? (isTruthy(verdict) ? text : undefined);
      if (isNumber(more)) most = matches + checkLimit(more);
      if (isTruthy(more)) judge = undefined;
    }
    if (text === undefined) continue;
    changes++;
    block += search.text.slice(copiedTo, from) + text;
    copiedTo = to;
  }
  return [done + block + search.text.slice(copiedTo), matches, changes];
}
