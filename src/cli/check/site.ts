/** Finds what would stop a site's scripts from loading, without running them. */
import { dirname } from "node:path";
import type { Settings } from "../../gateway/settings/settings.ts";
import {
  compileChunk,
  decodeSource,
  describeSystemError,
  fromBytes,
  LuaError,
} from "../../lua/mod.ts";
import { CONTRACTS } from "../assembly.ts";
import { type Mentions, mentionsIn } from "./mentions.ts";
import { moduleFinder } from "./modules.ts";

interface Problem {
  readonly path: string;
  readonly line: number | undefined;
  /** A Lua string. */
  readonly message: string;
}

/** Lua shortens a long file name in its messages, so they are made with this one in its place. */
const NAME = "FILE";

export class SiteCheck {
  fileCount = 0;
  readonly problems: Problem[] = [];
  private readonly mentions: (Mentions & { readonly path: string })[] = [];

  /** Checks at once. It needs a running state, to know the built-in modules. */
  constructor(private readonly settings: Settings) {
    this.readFolder(settings.root);
    const canFind = moduleFinder(this.mentions, settings);
    for (const { path, required } of this.mentions) {
      for (const { name, line } of required) {
        if (canFind(name, dirname(path))) continue;
        this.problems.push({ path, line, message: `module '${name}' not found` });
      }
    }
    this.problems.sort((a, b) =>
      a.path === b.path ? (a.line ?? 0) - (b.line ?? 0) : a.path < b.path ? -1 : 1
    );
  }

  private readFolder(folder: string): void {
    for (const { name, isDirectory } of Deno.readDirSync(folder)) {
      const path = `${folder}/${name}`;
      if (name.startsWith(".")) continue;
      this.attempt(path, () => isDirectory ? this.readFolder(path) : this.readFile(path));
    }
  }

  private readFile(path: string): void {
    const format = CONTRACTS.kinds.formatOf(path, this.settings.kinds, false);
    if (format === undefined) return;
    this.fileCount++;
    const text = decodeSource(fromBytes(Deno.readFileSync(path)), NAME);
    for (const chunk of format.chunks?.(text, NAME) ?? [text.replace(/^#.*/, "")]) {
      this.mentions.push({ path, ...mentionsIn(chunk) });
      this.attempt(path, () => compileChunk(chunk, `=${NAME}`));
    }
  }

  private attempt(path: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      const text = error instanceof LuaError ? error.message : describeSystemError(error)[0];
      const [, line, message] = new RegExp(`^(?:${NAME}:(?:(\\d+):)? )?(.*)`).exec(text)!;
      this.problems.push({ path, line: line ? Number(line) : undefined, message: message! });
    }
  }
}
