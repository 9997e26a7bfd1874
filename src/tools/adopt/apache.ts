/** Translating one `.htaccess` file, or one configuration of Apache's. */
import { dirname, resolve } from "node:path";
import { compileRegex, fileGlobSource } from "../../apache/patterns.ts";
import { ConfigSyntaxError, type Directive, parseApacheConfig } from "../../apache/syntax.ts";
import { hasModule, isVersion } from "../../apache/config/conditions.ts";
import { RulesFile } from "../../apache/config/reader.ts";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import type { DirectiveOrigin } from "../../contracts/shared/tool_support.ts";
import { extensionOf, isWithin, nameOf } from "../../system/files/paths.ts";
import { decodePath, encodeUtf8, fromBytes } from "../../system/bytes.ts";
import { messageOf } from "../../system/errors.ts";
import { readFile, tryStat } from "../../system/files/mod.ts";
import { addLuaPath } from "./lua_path.ts";
import type { OldSite } from "./old_site.ts";
import { Rewrites } from "./rewrites.ts";

/** Where a directive stands. */
interface Scope {
  readonly folder: string;
  readonly selector: DirectiveOrigin["selector"];
  /** Which of the folder's files it is for, by name. */
  readonly covers: (name: string) => boolean;
  readonly rewrites: Rewrites;
}

const SELECTORS = /^(directory|files|location)(match)?$/;
const RESTRICTS = /^(?:require|order|allow|deny|auth|satisfy|limit)/;

class ApacheFile {
  private readonly isHtaccess: boolean;
  /** In a `.htaccess` file, the lines that Moongate does not apply as it serves. */
  private readonly unapplied: ReadonlySet<number>;
  private luaRoot: string | undefined = undefined;

  constructor(private readonly site: OldSite, private readonly path: string, text: string) {
    this.isHtaccess = nameOf(path) === ".htaccess" && isWithin(path, site.root);
    this.unapplied = new Set(
      this.isHtaccess
        ? new RulesFile(path, encodeUtf8(dirname(path)), false).read(text).remarks.map((
          { place },
        ) => place.line)
        : [],
    );
  }

  readTop(directives: readonly Directive[]): void {
    const folder = this.isHtaccess ? dirname(this.path) : this.site.root;
    const selector = folder === this.site.root
      ? undefined
      : ["directory", this.site.named(folder)] as const;
    this.readAll(directives, {
      folder,
      selector,
      covers: () => true,
      rewrites: new Rewrites(this.site, folder),
    });
  }

  private readAll(directives: readonly Directive[], scope: Scope): void {
    for (const directive of directives) {
      const { name, key, rest, line, children } = directive;
      const place = this.site.placeOf(this.path, line);
      try {
        if (children === undefined || !this.readSection(directive, children, scope)) {
          this.readLine(directive, scope, `${place}: ${name} ${rest}`);
        }
      } catch (error) {
        const isOpen = !this.isHtaccess &&
          (RESTRICTS.test(key) || children?.some((each) => RESTRICTS.test(each.key)));
        const warning = isOpen ? "; WHAT IT PROTECTED IS NOW OPEN" : "";
        // A line of credentials is named, and not copied.
        const shown = /pass|pwd/i.test(rest) && key.startsWith("dbd") ? "" : rest;
        this.site.draft.leaveOut(place, `${name} ${shown}`.trim(), messageOf(error) + warning);
      }
    }
  }

  /** False for a section that is translated as a whole, or not at all. */
  private readSection(
    { key, args }: Directive,
    children: readonly Directive[],
    scope: Scope,
  ): boolean {
    const { site } = this;
    if (key === "virtualhost") this.readAll(children, scope);
    else if (key === "ifmodule" || key === "ifversion") {
      const isMissing = key === "ifmodule"
        ? !hasModule(args.join("")) && args[0]!.startsWith("!")
        : !isVersion(args);
      if (isMissing) throw new Error("its condition does not hold");
      this.readAll(children, scope);
    } else if (SELECTORS.test(key)) {
      const [, subject, match] = SELECTORS.exec(key)!;
      const isPattern = match !== undefined || args[0] === "~";
      const given = args.at(-1) ?? "";
      if (subject === "directory" && (isPattern || given === "/")) {
        throw new Error("it names no folder of the site");
      }
      let { folder, covers, rewrites } = scope;
      let argument = given;
      if (subject === "files") {
        const matches = compileRegex(isPattern ? given : `^${fileGlobSource(given, ".")}$`);
        covers = (name) => Boolean(matches(name));
      } else if (!isPattern) {
        folder = subject === "directory"
          ? site.locate(given)
          : resolve(site.root, `./${decodePath(given)}`);
        rewrites = new Rewrites(site, folder);
        if (subject === "directory") argument = site.named(folder);
      }
      const selector = [isPattern ? `${subject}_match` : subject!, argument] as const;
      this.readAll(children, { folder, selector, covers, rewrites });
    } else return false;
    return true;
  }

  /** Throws the reason if it cannot be translated. */
  private readLine(directive: Directive, scope: Scope, reason: string): void {
    const { site } = this;
    const { key, args, line } = directive;
    const { settings } = site.draft;
    const [first = "", second = ""] = args;
    const givesKind = key.endsWith("handler") && /-script$/i.test(first);
    if (this.isHtaccess && !this.unapplied.has(line) && !givesKind) return;
    if (key.startsWith("rewrite") && !this.isHtaccess) {
      return scope.rewrites.read(directive, reason);
    }
    switch (args.length === 0 ? "" : key) {
      case "documentroot":
        return void (site.oldRoot = resolve(decodePath(first)));
      case "luaroot":
        return void (this.luaRoot = site.locate(first, scope.folder));
      case "directoryindex":
        if (args.some((name) => name.includes("/") || name === "disabled")) {
          throw new Error("index takes only names of files");
        }
        return args.forEach((name) => settings.table("index").add(name, reason));
      case "adddefaultcharset":
        if (/^off$/i.test(first)) return;
        return settings.set("charset", /^on$/i.test(first) ? "iso-8859-1" : first, reason);
      case "addhandler": {
        const extensions = args.slice(1).map((each) => each.replace(/^\./, "").toLowerCase());
        return this.rule(first, scope, reason, (path) => extensions.includes(extensionOf(path)));
      }
      case "sethandler":
        return this.rule(first, scope, reason, () => true);
      case "scriptalias":
        return this.alias(first, site.locate(second), scope, reason);
      case "fallbackresource":
        return scope.rewrites.send("", first, "fallback", reason);
      case "setenv":
        if (!/^LUA_PATH/.test(first)) throw new Error("set it in the server's environment");
        return addLuaPath(site, second, scope.folder, reason);
      case "authtype":
        if (/^basic$/i.test(first)) return;
    }
    this.toSection(directive, scope, reason);
  }

  private toSection(directive: Directive, { selector, folder }: Scope, reason: string): void {
    const { site } = this;
    if (this.isHtaccess && RESTRICTS.test(directive.key)) {
      throw new Error("Moongate cannot apply it, and refuses what it covers");
    }
    const locate = (path: string): string => site.named(site.locate(path, this.luaRoot ?? folder));
    for (const support of TOOL_SUPPORT) {
      const adopted = support.fromApache?.(directive, { selector, locate });
      if (adopted === undefined) continue;
      let table = site.draft.settings.table(adopted.section);
      if (selector !== undefined && !adopted.isSiteWide) {
        table = table.table("sections").tableItem(selector.join(" "));
        if (!table.has(selector[0])) table.set(selector[0], selector[1], reason.split(": ")[0]!);
      }
      const keys = adopted.isItem ? adopted.keys : adopted.keys.slice(0, -1);
      table = keys.reduce((outer, key) => outer.table(key), table);
      const short = directive.key === "dbdparams" ? reason.split(": ")[0]! : reason;
      const note = this.isHtaccess ? `${short}; now remove that line` : short;
      return adopted.isItem
        ? table.add(adopted.value, note)
        : table.set(adopted.keys.at(-1)!, adopted.value, note);
    }
    throw new Error("there is no such setting");
  }

  /** Gives the Lua among the scope's files the kind that Apache's `handler` stands for. */
  private rule(
    handler: string,
    scope: Scope,
    reason: string,
    isMeant: (path: string) => boolean,
  ): void {
    const { site } = this;
    const name = handler.toLowerCase().replace(/^f(?:cgid|astcgi)-/, "cgi-");
    const kind = site.survey.contracts.kinds.kinds.find(({ apacheHandler }) =>
      apacheHandler === name
    );
    if (kind === undefined) {
      throw new Error("Moongate tells Lua's own kinds of script by their files");
    }
    for (const path of site.survey.files) {
      if (!isWithin(path, scope.folder) || site.survey.isInDotFolder(path)) continue;
      if (!scope.covers(encodeUtf8(nameOf(path))) || !isMeant(path)) continue;
      // A program's own first line says more than that it is one.
      if (kind.programs === undefined || site.mayBeLua(path)) {
        site.ruled.set(path, { kind: kind.name, reason });
      }
    }
  }

  private alias(url: string, target: string, scope: Scope, reason: string): void {
    const { site } = this;
    const prefix = url.replace(/\/+$/, "");
    const mount = (at: string, path: string): void =>
      site.draft.settings.table("mount").set(at || "/", site.named(path), reason);
    if (tryStat(target)!.isFile) return mount(prefix, target);
    if (!isWithin(target, site.root)) throw new Error("move that folder into the root");
    this.rule("cgi-script", { ...scope, folder: target }, reason, () => true);
    if (`/${site.named(target)}` === prefix) return;
    for (const path of site.ruled.keys()) {
      if (isWithin(path, target)) mount(prefix + encodeUtf8(path.slice(target.length)), path);
    }
  }
}

/** A file that is malformed is an error if it was asked for, and otherwise is listed. */
export function adoptApacheFile(site: OldSite, path: string, wasGiven: boolean): void {
  const text = fromBytes(readFile(path));
  try {
    new ApacheFile(site, path, text).readTop(parseApacheConfig(text));
  } catch (error) {
    if (!(error instanceof ConfigSyntaxError)) throw error;
    if (wasGiven) throw new Error(`${path}:${error.line}: ${error.message}`);
    site.draft.leaveOut(site.placeOf(path, error.line), "the whole file", error.message);
  }
}
