/** The file of a virtual host's rules, which may hold several `<VirtualHost>` sections. */
import { decodePath, encodeUtf8, fromBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { folderOf, isSameVersion, isWithin, nameOf } from "../../system/files/paths.ts";
import { defaultPort, type Origin } from "../../web/origin.ts";
import { normalizePath } from "../../web/url.ts";
import { Closed } from "../answers.ts";
import { matchesGlob } from "../patterns.ts";
import { decodeConfig, type Directive } from "../syntax.ts";
import { filesIncludedBy, MAX_INCLUDE_DEPTH, withVariables } from "./includes.ts";
import { RulesFile, type Within } from "./reader.ts";
import { type Position, Scope } from "./scope.ts";

interface VirtualHost {
  readonly scope: Scope;
  /** `*` stands for any. */
  readonly ports: readonly string[];
  readonly names: string[];
}

export class HostFile extends RulesFile {
  private readonly hosts: VirtualHost[] = [];
  /** Every file and folder that was read, or was found absent. */
  private readonly versions = new Map<string, Deno.FileInfo | undefined>();
  /** The `DocumentRoot`, for which `root` now stands. */
  formerRoot: string;
  private serverRoot: string | undefined = undefined;
  private depth = 0;

  /**
   * `path` is Unicode text, and `root` is bytes. So is `given`, which stands for the text of the
   * file. A file that cannot be read closes the site.
   */
  constructor(path: string, private readonly root: string, given?: string) {
    super(path, undefined, false);
    this.formerRoot = root;
    try {
      const text = given ?? decodeConfig(this.textOf(path));
      // The line may follow the sections that name the folder.
      const named = /^[ \t]*DocumentRoot[ \t]+["']?(\/[^"'\r\n]*?)\/*["']?[ \t]*\r?$/im.exec(text)
        ?.[1];
      this.formerRoot = named ?? root;
      this.read(text);
    } catch (error) {
      const problem = `the file cannot be read: ${encodeUtf8(String(error))}`;
      this.close(this, new Closed({ path, line: 1 }, problem, "correct the apache_rules setting"));
    }
  }

  get isCurrent(): boolean {
    for (const [path, known] of this.versions) {
      const info = files.probe(path);
      if (info && known ? !isSameVersion(known, info) : info !== known) return false;
    }
    return true;
  }

  /** Every scope that is a host's own. */
  get allScopes(): Scope[] {
    return [this.scope, ...this.hosts.map(({ scope }) => scope)];
  }

  /** As Apache chooses: by port, then by name, and else the first. The scheme's usual port counts too. */
  scopesFor({ scheme, name, port }: Origin): Scope[] {
    const atPort = [port, defaultPort(scheme), "*"]
      .map((wanted) => this.hosts.filter(({ ports }) => ports.includes(wanted)))
      .find((found) => found.length > 0) ?? this.hosts;
    const isNamed = (each: string): boolean =>
      /[*?]/.test(each) ? matchesGlob(name, each, true) : each === name.toLowerCase();
    const host = atPort.find(({ names }) => names.some(isNamed)) ?? atPort[0];
    return host === undefined ? [this.scope] : [this.scope, host.scope];
  }

  protected override locate(path: string): string {
    const whole = path[0] !== "/" && this.serverRoot
      ? `${this.serverRoot}/${path}`
      : super.locate(path);
    const plain = /\/\.\.?(\/|$)/.test(whole) && path[0] !== "/" ? normalizePath(whole) : whole;
    const isMoved = isWithin(plain, this.formerRoot) && !isWithin(plain, this.root);
    return isMoved ? this.root + plain.slice(this.formerRoot.length) : plain;
  }

  protected override formerPath(path: string): string {
    return isWithin(path, this.root) ? this.formerRoot + path.slice(this.root.length) : path;
  }

  protected override readOne(written: Directive, at: Position, within: Within): void {
    const directive = withVariables(written, this.defined);
    const { key, args, children } = directive;
    const [first = "", second = ""] = args;
    const host = this.hosts.find(({ scope }) => scope === within.scope);
    if (key === "virtualhost" && children !== undefined && within.scope === this.scope) {
      const ports = args.map((address) => /:(\d+)$/.exec(address)?.[1] ?? "*");
      const scope = new Scope(undefined);
      this.hosts.push({ scope, ports, names: [] });
      this.readAll(children, { ...within, scope });
    } else if (key === "servername" || key === "serveralias") {
      host?.names.push(...args.map((name) => name.toLowerCase().replace(/^\w+:\/\/|:\d+$/g, "")));
    } else if (key === "documentroot") this.setRoot(first.replace(/(?<=.)\/+$/, ""), written);
    else if (key === "serverroot") this.serverRoot = first;
    else if (key === "define") this.defined.set(first, second);
    else if (key === "undefine") this.defined.delete(first);
    else if (key === "include" || key === "includeoptional") {
      this.include(this.locate(first), key === "includeoptional", within);
    } else if (children !== undefined && directive.rest.includes("${")) {
      throw new Error("it holds a variable that no Define line sets");
    } else super.readOne(directive, at, within);
  }

  private setRoot(named: string, { rest }: Directive): void {
    if (named.includes("${")) throw new Error("it holds a variable that no Define line sets");
    if (rest.includes("${") && this.formerRoot === this.root) this.formerRoot = named;
    if (this.locate(named) !== this.root && named !== this.formerRoot) {
      throw new Error(`the file is for one site, whose root was ${this.formerRoot}`);
    }
  }

  /** `pattern` is a file, a folder, or a folder and a wildcard. */
  private include(pattern: string, isOptional: boolean, within: Within): void {
    const hasWildcard = /[*?]/.test(nameOf(pattern));
    const path = decodePath(hasWildcard ? folderOf(pattern) : pattern);
    const info = files.tryStat(path);
    this.versions.set(path, info);
    if (info === undefined && isOptional && !/[*?]/.test(path)) return;
    if (info === undefined) throw new Error(`there is no ${pattern}`);
    if (this.depth === MAX_INCLUDE_DEPTH) throw new Error("files include each other too deeply");
    const paths = filesIncludedBy(path, hasWildcard ? nameOf(pattern) : undefined);
    this.depth++;
    try {
      for (const each of paths) this.readText(this.textOf(each), { ...within, path: each });
    } finally {
      this.depth--;
    }
  }

  private textOf(path: string): string {
    this.versions.set(path, files.tryStat(path));
    return fromBytes(files.readFile(path));
  }
}
