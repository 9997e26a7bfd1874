/** Apache's configuration as one tree, with its other files, variables and conditions resolved. */
import { dirname, resolve } from "node:path";
import { conditionHolds, isCondition } from "../../../apache/config/conditions.ts";
import {
  filesIncludedBy,
  MAX_INCLUDE_DEPTH,
  withVariables,
} from "../../../apache/config/includes.ts";
import { mayRestrict } from "../../../apache/config/reader.ts";
import { ConfigSyntaxError, type Directive, parseApacheConfig } from "../../../apache/syntax.ts";
import { decodePath, encodeUtf8, fromBytes } from "../../../system/bytes.ts";
import { messageOf } from "../../../system/errors.ts";
import { readFile, tryStat } from "../../../system/files/mod.ts";
import type { OldSite } from "../old_site.ts";

export interface Line extends Directive {
  /** Its file and line, as a comment names them. */
  readonly place: string;
  readonly children?: readonly Line[];
  /** Why it cannot be known what the line did. It then closes what it covers. */
  readonly doubt?: string;
}

/** How Debian's `envvars` sets the variables that its configuration uses. */
const EXPORT = /^[ \t]*export[ \t]+(\w+)=["']?([^"'\s]*)/gm;

/** Throws an error that names the line, if the file is malformed. */
export function directivesIn(path: string): Directive[] {
  try {
    return parseApacheConfig(fromBytes(readFile(path)));
  } catch (error) {
    if (!(error instanceof ConfigSyntaxError)) throw error;
    throw new Error(`${path}:${error.line}: ${error.message}`);
  }
}

export class ApacheFiles {
  private readonly defined = new Map<string, string>();
  private readonly loaded = new Set<string>();
  /** Where relative paths may start, the likeliest first. */
  private folders: string[] = [];
  private depth = 0;

  constructor(private readonly site: OldSite) {}

  read(path: string): Line[] {
    // A site's own file usually lies in a folder such as sites-enabled.
    this.folders = [...this.folders, dirname(path), dirname(dirname(path))];
    const variables = this.find("envvars");
    const text = variables && tryStat(variables)?.isFile ? fromBytes(readFile(variables)) : "";
    for (const [, name, value] of text.matchAll(EXPORT)) {
      this.defined.set(name!, value!.replace(/\$\{?SUFFIX\}?/, ""));
    }
    return this.expand(directivesIn(path), path);
  }

  /** Where a file of the server's is now. Its configuration may have been copied from elsewhere. */
  find(given: string): string | undefined {
    const parts = decodePath(given).replaceAll("\\", "/").split("/");
    const tails = parts[0] === "" ? parts.map((_, i) => parts.slice(i + 1)).slice(0, -1) : [parts];
    const moved = tails.flatMap((tail) => this.folders.map((folder) => resolve(folder, ...tail)));
    return [...parts[0] === "" ? [parts.join("/")] : [], ...moved].find(tryStat);
  }

  private expand(directives: readonly Directive[], path: string): Line[] {
    return directives.flatMap((written) => {
      const directive = withVariables(written, this.defined);
      const line = {
        ...directive,
        children: undefined,
        place: this.site.placeOf(path, written.line),
      };
      try {
        return this.expandOne(line, directive.children, path);
      } catch (error) {
        return [{ ...line, doubt: messageOf(error) }];
      }
    });
  }

  private expandOne(line: Line, children: readonly Directive[] | undefined, path: string): Line[] {
    const { key, args: [first = "", second = ""] } = line;
    if (children !== undefined) {
      if (!isCondition(key)) return [{ ...line, children: this.expand(children, path) }];
      return this.holds(line, children) ? this.expand(children, path) : [];
    }
    if (key === "include" || key === "includeoptional") return this.include(line);
    if (key === "define") this.defined.set(first, second);
    else if (key === "undefine") this.defined.delete(first);
    else if (key === "loadmodule") this.loaded.add(first.replace(/_module$/, ""));
    else if (key === "serverroot") this.folders.push(decodePath(first));
    else return [line];
    return [];
  }

  private holds(line: Line, children: readonly Directive[]): boolean {
    const [, negation, module] = /^(!?)(?:mod_)?(.*?)(?:\.c|_module)?$/.exec(line.args.join(""))!;
    if (line.key === "ifmodule" && this.loaded.has(module!)) return negation === "";
    let isAssumed = false;
    const locate = (given: string): string => encodeUtf8(this.find(given) ?? "/nonexistent");
    const holds = conditionHolds(line, { locate, note: () => isAssumed = true }, this.defined);
    // Only the server's whole configuration shows which modules and names it had.
    if (isAssumed && this.loaded.size === 0 && mayRestrict(children)) {
      throw new Error("it holds rules of access, and whether its condition held is unknown");
    }
    return holds;
  }

  private include({ key, args: [given = ""] }: Line): Line[] {
    const [, folder, wildcard] = /^(.*?)(?:\/?([^/]*[*?][^/]*))?$/s.exec(given)!;
    const found = this.find(folder || ".");
    if (found === undefined && key === "includeoptional" && !/[*?$]/.test(folder!)) return [];
    if (found === undefined) throw new Error("that file is not here");
    if (this.depth === MAX_INCLUDE_DEPTH) throw new Error("files include each other too deeply");
    this.depth++;
    try {
      return filesIncludedBy(found, wildcard).flatMap((each) =>
        this.expand(directivesIn(each), each)
      );
    } finally {
      this.depth--;
    }
  }
}
