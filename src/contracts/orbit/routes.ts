/** `orbit.routes`: patterns such as `/posts/:id/?:page?` and `/files/*.*`, to match and to build. */
import { checkString, listOf, LuaTable, runtimeError, tableOf, type Value } from "../../lua/mod.ts";
import { option, textOf } from "../../modules/shared/objects.ts";
import { keplerDecode, keplerEncode } from "../shared/url_coding.ts";

const PLACEHOLDER = /([/.])(?::(\w+)|\?:(\w+)\?|\*)(?=([/.]|$))/g;
const UP_TO_SLASH = /[/.][^/]+/y;
const UP_TO_SLASH_OR_DOT = /[/.][^/.]+/y;

type Part =
  | { kind: "text"; text: string }
  | { kind: "splat"; prefix: string }
  | { kind: "name"; prefix: string; name: string; optional: boolean; segment: RegExp };

function parseRoute(route: string): Part[] {
  const parts: Part[] = [];
  let end = 0;
  for (const match of route.matchAll(PLACEHOLDER)) {
    const [whole, prefix = "", required, optional, next] = match;
    const name = required ?? optional;
    const segment = next === "." ? UP_TO_SLASH_OR_DOT : UP_TO_SLASH;
    parts.push(
      { kind: "text", text: route.slice(end, match.index) },
      name === undefined
        ? { kind: "splat", prefix }
        : { kind: "name", prefix, name, optional: optional !== undefined, segment },
    );
    end = match.index + whole.length;
  }
  return [...parts, { kind: "text", text: route.slice(end) }];
}

/** A name takes all that it can and a splat as little; neither gives anything back. */
class Matcher {
  /** Each splat's latest search. Reusing it keeps several splats from multiplying the work. */
  private readonly searches: { from: number; end: number }[] = [];

  constructor(private readonly parts: readonly Part[], private readonly path: string) {}

  /** Whether the parts from `first` on match the rest of the path. */
  matches(first: number, start: number, capture?: (part: Part, text: string) => void): boolean {
    let position = start;
    for (let i = first; i < this.parts.length; i++) {
      const end = this.endOf(i, position);
      if (end === undefined) return false;
      capture?.(this.parts[i]!, this.path.slice(position + 1, end));
      position = end;
    }
    return position + (this.path[position] === "/" ? 1 : 0) === this.path.length;
  }

  private endOf(i: number, position: number): number | undefined {
    const { path } = this;
    const part = this.parts[i]!;
    if (part.kind === "text") {
      return path.startsWith(part.text, position) ? position + part.text.length : undefined;
    }
    if (part.kind === "splat") {
      return path[position] === part.prefix ? this.endOfSplat(i, position + 1) : position;
    }
    part.segment.lastIndex = position;
    if (part.segment.test(path)) return part.segment.lastIndex;
    return part.optional ? position : undefined;
  }

  private endOfSplat(i: number, from: number): number {
    const known = this.searches[i];
    if (known !== undefined && known.from <= from && from <= known.end) return known.end;
    let end = from;
    while (end < this.path.length && !this.matches(i + 1, end)) end++;
    this.searches[i] = { from, end };
    return end;
  }
}

function match(parts: readonly Part[], path: string): Value {
  const parameters = new LuaTable();
  const splats: string[] = [];
  const matches = new Matcher(parts, path).matches(0, 0, (part, text) => {
    if (text === "") return;
    if (part.kind === "name") parameters.set(part.name, keplerDecode(text));
    else if (part.kind === "splat") splats.push(keplerDecode(text));
  });
  if (!matches) return undefined;
  if (parts.some(({ kind }) => kind === "splat")) parameters.setField("splat", listOf(splats));
  return parameters;
}

function encodeRuns(value: Value, runs: RegExp): string {
  return textOf(value, "a route parameter").replace(runs, keplerEncode);
}

function build(parts: readonly Part[], parameters: Value): string {
  let splats = 0;
  return parts.map((part) => {
    if (part.kind === "text") return part.text;
    if (part.kind === "splat") {
      const value = option(option(parameters, "splat"), ++splats) ?? "";
      return part.prefix + encodeRuns(value, /[^/.@]+/g);
    }
    const value = option(parameters, part.name);
    if (value !== undefined) return part.prefix + encodeRuns(value, /[^.@]+/g);
    if (part.optional) return "";
    throw runtimeError(`route parameter ${part.name} does not exist`);
  }).join("") || "/";
}

function newRoute(route: Value): LuaTable {
  const parts = parseRoute(checkString(route, 1));
  return tableOf({
    match: (_route, path) => match(parts, checkString(path, 2)),
    build: (_route, parameters) => build(parts, parameters),
  });
}

export function openRoutes(): LuaTable {
  return tableOf({ R: newRoute })
    .setMetatable(tableOf({ __call: (_module, route) => newRoute(route) }));
}
