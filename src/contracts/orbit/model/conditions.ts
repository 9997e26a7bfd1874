/** The two ways to write a finder's condition: SQL with `?`, and a name like `a_and_b`. */
import { LuaTable, runtimeError, type Value } from "../../../lua/mod.ts";
import { itemsOf, option, textOf } from "../../../modules/shared/objects.ts";

/** Writes a value as SQL, by the type of its column. */
export type Literal = (column: string, value: Value) => string;

const SPACE = "[ \\t-\\r]";
const QUOTED = "'[^']*'|\"[^\"]*\"|`[^`]*`";
const COLUMN = "(?<![\\w.])(?!(?:and|or|not)\\b)\\w+(?:\\.\\w+)?";
const OPERATOR = `${SPACE}*[!<>=~]+${SPACE}*|(?:${SPACE}+(?!(?:and|or)\\b)[a-z0-9]+)+${SPACE}*`;
const TOKEN = new RegExp(`(${QUOTED})|(${COLUMN})(${OPERATOR})\\?|${SPACE}+|\\?`, "gi");
const SPACES = new RegExp(`${SPACE}+`, "g");

/** Replaces each `column operator ?`. The operator comes with the spaces around it. */
export function expandPlaceholders(
  condition: string,
  expand: (column: string, operator: string) => string,
): string {
  return condition.replace(TOKEN, (token, quoted?: string, column?: string, operator?: string) => {
    if (column !== undefined) return expand(column, operator!.replace(SPACES, " "));
    if (token !== "?") return quoted ?? " ";
    throw runtimeError(`each '?' must follow a column and an operator, in "${condition}"`);
  });
}

/** `find_all`'s condition. A nil or false argument makes its comparison always true. */
export function conditionFromSql(condition: string, args: Value, literal: Literal): string {
  let used = 0;
  return expandPlaceholders(condition, (column, operator) => {
    const value = option(args, ++used);
    if (value === undefined) return "1=1";
    const compared = `${column} ${operator} `;
    if (!(value instanceof LuaTable)) return compared + literal(column, value);
    if (value.get("type") === "query") return `${compared}(${textOf(value.get(1), "a subquery")})`;
    const choices = itemsOf(value).map((item) => compared + literal(column, item));
    return `(${choices.join(" or ") || "1=0"})`;
  });
}

/** The condition that follows `find_by_` or `find_all_by_`. */
export function conditionFromName(name: string, args: LuaTable, literal: Literal): string {
  return name.split(/_(and|or)_/).map((word, position) => {
    if (position % 2 === 1) return word;
    const value = args.get(position / 2 + 1);
    if (value === undefined) return `${word} is null`;
    if (!(value instanceof LuaTable)) return `${word} = ${literal(word, value)}`;
    return `${word} IN (${itemsOf(value).map((item) => literal(word, item)).join(", ") || "NULL"})`;
  }).join(" ");
}
