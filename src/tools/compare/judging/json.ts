/** JSON in one spelling, so that two texts differ only where their data does. */

/** A line for each value and bracket, with keys in order. `paths` names the value of each line. */
export interface Outline {
  readonly text: string;
  readonly paths: readonly string[];
}

/** A number as it was written, since JavaScript would round a long one. */
class Numeral {
  constructor(readonly source: string) {}
}

function keepNumerals(_key: string, value: unknown, context?: { source: string }): unknown {
  return typeof value === "number" ? new Numeral(context!.source) : value;
}

/** Nothing unless `text` is an object or an array. Old scripts send JSON under any type. */
export function outlineOfJson(text: string): Outline | undefined {
  if (!/^\s*[[{]/.test(text)) return undefined;
  const [lines, paths]: [string[], string[]] = [[], []];
  const add = (line: string, path: string): void => {
    lines.push(`${line}\n`);
    paths.push(path);
  };
  const write = (label: string, value: unknown, path: string): void => {
    if (value instanceof Numeral) return add(label + value.source, path);
    if (typeof value !== "object" || value === null) {
      return add(label + JSON.stringify(value), path);
    }
    const isList = Array.isArray(value);
    add(label + (isList ? "[" : "{"), path);
    const entries = Object.entries(value);
    for (const [key, item] of isList ? entries : entries.sort(([a], [b]) => a < b ? -1 : 1)) {
      if (isList) write("", item, `${path}[${key}]`);
      else write(`${JSON.stringify(key)}: `, item, `${path}.${key}`);
    }
    add(isList ? "]" : "}", path);
  };
  try {
    write("", JSON.parse(text, keepNumerals), "$");
  } catch {
    return undefined;
  }
  return { text: lines.join(""), paths };
}
