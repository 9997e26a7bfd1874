/** Finds the lines of source that an error points at. */
import { decodeUtf8, encodeUtf8, fromBytes } from "../../lua/mod.ts";
import type { Failure } from "../reporting/failure.ts";
import * as fileSystem from "../../system/files/mod.ts";

const LINES_AROUND = 6;
const MAX_LINE_LENGTH = 400;
/** `file:line:` at the start of a message, or of one of its lines or the traceback's. */
const POSITION = /^\t?(?:\.\.\.)?([^\n:]+):(\d+):/gm;

export interface Excerpt {
  /** Unicode text. */
  readonly path: string;
  readonly line: number;
  readonly lines: readonly (readonly [number: number, text: string])[];
}

function read(path: string, line: number): Excerpt | undefined {
  let text: string;
  try {
    text = fromBytes(fileSystem.readFile(path));
  } catch {
    return undefined;
  }
  const all = readable(text.replace(/^\xef\xbb\xbf|\r?\n$/g, "")).split(/\r?\n/);
  const start = Math.max(line - LINES_AROUND, 1);
  const lines = all.slice(start - 1, line + LINES_AROUND)
    .map((text, i) => [start + i, text.slice(0, MAX_LINE_LENGTH)] as const);
  return { path, line, lines };
}

/** Bytes as UTF-8. Those that are not UTF-8 already are taken for Latin-1. */
export function readable(bytes: string): string {
  return encodeUtf8(decodeUtf8(bytes)) === bytes ? bytes : encodeUtf8(bytes);
}

/** A visitor's text can be part of a message, so only a file in `loaded` is ever shown. */
export function excerptFor(failure: Failure, loaded: readonly string[]): Excerpt | undefined {
  // A module that does not compile is named after the line that required it, and matters more.
  const inMessage = [...failure.message.matchAll(POSITION)];
  if (failure.message.includes("error loading module")) inMessage.reverse();
  for (
    const [whole, name, line] of [...inMessage, ...(failure.traceback ?? "").matchAll(POSITION)]
  ) {
    const end = decodeUtf8(name!).replace(/^(\.{1,2}\/)+/, "");
    const isCut = whole.trimStart().startsWith("...") || end.startsWith("/");
    const path = loaded.find((path) => path.endsWith(isCut ? end : `/${end}`));
    if (path !== undefined) return read(path, Number(line));
  }
  return undefined;
}
