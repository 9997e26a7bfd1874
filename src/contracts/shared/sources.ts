/**
 * Loading scripts and pages. A page that starts with UTF-8's byte-order mark is sent without it, so
 * its reply must name the charset.
 */
import { type FoundFile, loadFile, type LuaFunction, SourceCache } from "../../lua/mod.ts";
import { currentHost, type Reply } from "../../modules/host.ts";
import { readStart } from "../../system/files/paths.ts";
import type { Script } from "../../gateway/contract.ts";

const BYTE_ORDER_MARK = "\xef\xbb\xbf";

/** Compiles a script for the running state. By default, messages name it as its own folder sees it. */
export function loadScript(script: Script, name = script.name): LuaFunction {
  return loadFile(name, undefined, script);
}

/** A `SourceCache` for pages and templates, which notes each one's mark in the current reply. */
export class PageCache<Built> {
  private readonly sources: SourceCache<{ readonly built: Built; readonly isMarked: boolean }>;

  constructor(build: (text: string, name: string) => Built) {
    this.sources = new SourceCache((text, name, isMarked) => ({
      built: build(text, name),
      isMarked,
    }));
  }

  get(name: string, found?: FoundFile): Built {
    const { built, isMarked } = this.sources.get(name, found);
    const reply = isMarked ? currentHost().visit?.reply : undefined;
    if (reply !== undefined) reply.isMarkedUtf8 = true;
    return built;
  }
}

const scriptMarks = new WeakMap<Script, boolean>();

/** The same for a script that writes its page itself. Call it once the script has loaded. */
export function noteMarkOf(script: Script, reply: Reply): void {
  let isMarked = scriptMarks.get(script);
  if (isMarked === undefined) {
    isMarked = readStart(script.path, BYTE_ORDER_MARK.length) === BYTE_ORDER_MARK;
    scriptMarks.set(script, isMarked);
  }
  if (isMarked) reply.isMarkedUtf8 = true;
}
