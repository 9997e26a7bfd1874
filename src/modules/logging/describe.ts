/** `logging.tostring`: any value as text for a log. */
import { LuaTable, quoted, tostring, type Value } from "../../lua/mod.ts";

/** Keys are sorted as text, so 10 comes before 2, as in the original. */
export function describe(value: Value, outer: readonly LuaTable[] = []): string {
  if (typeof value === "string") return quoted(value);
  if (!(value instanceof LuaTable) || outer.includes(value)) return tostring(value);
  const inner = [...outer, value];
  const entries = [...value.entries()].map(([key, item]) => {
    const name = tostring(key);
    const isPosition = typeof key === "number" && key > 0;
    return { name, text: (isPosition ? "" : `${name} = `) + describe(item, inner) };
  });
  entries.sort((a, b) => a.name < b.name ? -1 : Number(a.name > b.name));
  return `{${entries.map(({ text }) => text).join(", ")}}`;
}
