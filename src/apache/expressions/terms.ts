/** The variables, functions and operators of Apache's expressions. */
import { lowerAscii } from "../../system/text/replace.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { md5Hex, sha1 } from "../../modules/shared/digests.ts";
import { networkTest } from "../../web/networks.ts";
import { percentDecode } from "../../web/url.ts";
import { decodeBase64, escapePath, upperAscii } from "../escapes.ts";
import { compileRegex, fileGlobSource, IGNORE_CASE } from "../patterns.ts";
import type { Facts } from "../variables.ts";

type WithText<Result> = (facts: Facts, text: string) => Result;

function statOf(path: string): Deno.FileInfo | undefined {
  return files.probe(decodePath(path));
}

function isLink(path: string): boolean {
  try {
    return files.lstat(decodePath(path)).isSymlink;
  } catch {
    return false;
  }
}

function accessTest(kind: "url" | "file"): WithText<boolean> {
  return (facts, name) => {
    if (facts.isAccessible !== undefined) return facts.isAccessible(kind, name);
    throw new SyntaxError("-F, -U and -A need a subrequest, which cannot be made from here");
  };
}

export const FUNCTIONS: Readonly<Record<string, WithText<string | undefined>>> = {
  req: (r, name) => r.header(name),
  req_novary: (r, name) => r.header(name),
  http: (r, name) => r.header(name),
  resp: (r, name) => r.replyHeader(name),
  note: (r, name) => r.note?.(name),
  reqenv: (r, name) => r.environment(name),
  env: (r, name) => r.note?.(name) ?? r.environment(name),
  tolower: (_, text) => lowerAscii(text),
  toupper: (_, text) => upperAscii(text),
  escape: (_, text) => escapePath(text),
  unescape: (_, text) => text.split(/(%2f)/i).map((s, i) => i % 2 ? s : percentDecode(s)).join(""),
  base64: (_, text) => btoa(text),
  unbase64: (_, text) => decodeBase64(text),
  md5: (_, text) => md5Hex(text),
  sha1: (_, text) => sha1(text, "hex"),
  filesize: (_, path) => String(statOf(path)?.size ?? 0),
};

export const UNARY_TESTS: Readonly<Record<string, WithText<boolean>>> = {
  "-n": (_, text) => text !== "",
  "-z": (_, text) => text === "",
  "-T": (_, text) => !/^(|0|off|false|no)$/i.test(text),
  "-R": (r, network) => networkTest(network)(r.connection("REMOTE_ADDR")),
  "-e": (_, path) => statOf(path) !== undefined,
  "-d": (_, path) => statOf(path)?.isDirectory ?? false,
  "-f": (_, path) => statOf(path)?.isFile ?? false,
  "-s": (_, path) => (statOf(path)?.size ?? 0) > 0,
  "-x": (_, path) => ((statOf(path)?.mode ?? 0) & 0o111) !== 0,
  "-L": (_, path) => isLink(path),
  "-h": (_, path) => isLink(path),
  "-F": accessTest("file"),
  "-U": accessTest("url"),
  "-A": accessTest("url"),
};

function matchesPattern(text: string, glob: string, any: string, flags: number): boolean {
  return compileRegex(`^${fileGlobSource(glob, any)}$`, flags)(text) !== undefined;
}

function difference(left: string, right: string): number {
  return (parseInt(left, 10) || 0) - (parseInt(right, 10) || 0);
}

export const BINARY_TESTS: Readonly<Record<string, (left: string, right: string) => boolean>> = {
  "=": (left, right) => left === right,
  "==": (left, right) => left === right,
  "!=": (left, right) => left !== right,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
  eq: (left, right) => difference(left, right) === 0,
  ne: (left, right) => difference(left, right) !== 0,
  lt: (left, right) => difference(left, right) < 0,
  le: (left, right) => difference(left, right) <= 0,
  gt: (left, right) => difference(left, right) > 0,
  ge: (left, right) => difference(left, right) >= 0,
  ipmatch: (address, network) => networkTest(network)(address),
  strmatch: (text, glob) => matchesPattern(text, glob, ".", 0),
  strcmatch: (text, glob) => matchesPattern(text, glob, ".", IGNORE_CASE),
  fnmatch: (text, glob) => matchesPattern(text, glob, "[^/]", 0),
};
