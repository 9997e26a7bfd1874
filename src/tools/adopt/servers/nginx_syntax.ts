/** nginx's configuration as one tree, with the files that it includes. Text is bytes. */
import { dirname, resolve } from "node:path";
import { filesIncludedBy, MAX_INCLUDE_DEPTH } from "../../../apache/config/includes.ts";
import { decodeConfig } from "../../../apache/syntax.ts";
import { decodePath, fromBytes } from "../../../system/bytes.ts";
import { readFile, tryStat } from "../../../system/files/mod.ts";
import type { OldSite } from "../old_site.ts";

export interface Statement {
  readonly name: string;
  readonly args: readonly string[];
  readonly place: string;
  readonly children?: Statement[];
}

const TOKEN = /\n|#[^\n]*|[{};]|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?:\$\{\w+\}|\\.|[^\s{};])+/gs;
/** The Lua in such a block is not in nginx's syntax, but its braces pair up. */
const HOLDS_LUA = /_by_lua_block$/;

function textOf(path: string): string {
  return decodeConfig(fromBytes(readFile(path)));
}

export function isNginxFile(path: string): boolean {
  return /^\s*(?:http|server|location\s[^\n<>]*?)\s*\{/m.test(textOf(path));
}

/** An `include` whose file is not here stays in the tree. Throws if the file is malformed. */
export function readNginx(
  site: OldSite,
  path: string,
  top = dirname(path),
  depth = 0,
): Statement[] {
  const open: Statement[] = [{ name: "", args: [], place: "", children: [] }];
  let [words, line, start]: [string[], number, number] = [[], 1, 1];
  for (const [token] of textOf(path).matchAll(TOKEN)) {
    if (words.length === 0) start = line;
    line += token.split("\n").length - 1;
    if (token === "\n" || token[0] === "#") continue;
    if (!/^[{};]$/.test(token)) {
      words.push(
        token.replace(/^(["'])(.*)\1$/s, (_, __, text) => text.replace(/\\(["'\\])/g, "$1")),
      );
      continue;
    }
    const [name = "", ...args] = words.splice(0);
    const statement = { name, args, place: site.placeOf(path, start) };
    const siblings = open.at(-1)!.children!;
    if (token === "{") siblings.push(open[open.push({ ...statement, children: [] }) - 1]!);
    else if (token === ";") {
      siblings.push(
        ...name === "include" && included(site, args[0] ?? "", top, depth) || [statement],
      );
    } else if (open.length === 1) throw new Error(`${path}:${line}: this } closes nothing`);
    else if (HOLDS_LUA.test(open.at(-1)!.name)) open.pop()!.children!.length = 0;
    else open.pop();
  }
  if (open.length > 1) throw new Error(`${open.at(-1)!.place}: this block is never closed`);
  return open[0]!.children!;
}

function included(site: OldSite, given: string, top: string, depth: number): Statement[] | false {
  const [, folder, wildcard] = /^(.*?)(?:\/?([^/]*[*?][^/]*))?$/s.exec(given)!;
  const found = [top, dirname(top)].map((base) => resolve(base, decodePath(folder!))).find(tryStat);
  return found !== undefined && depth < MAX_INCLUDE_DEPTH &&
    filesIncludedBy(found, wildcard).flatMap((each) => readNginx(site, each, top, depth + 1));
}
