/**
 * Takes a site's part of Apache's configuration. Its rules stay in Apache's syntax, so that the code
 * that serves requests applies them or closes what they cover, and none is lost in translation.
 */
import { relative, resolve } from "node:path";
import { knownEntry } from "../../../apache/config/table.ts";
import { decodePath, encodeUtf8 } from "../../../system/bytes.ts";
import { messageOf } from "../../../system/errors.ts";
import { tryStat } from "../../../system/files/mod.ts";
import { isWithin } from "../../../system/files/paths.ts";
import type { OldSite } from "../old_site.ts";
import { ApacheFiles, type Line } from "./apache_files.ts";
import { ApacheSettings, isSetting, type Scope, scopeWithin } from "./apache_settings.ts";
import { chooseHost, type Host } from "./hosts.ts";
import { quotedWord, RulesText } from "./rules_text.ts";

const ABOUT_THE_HOST = /^(?:documentroot|servername|serveralias|virtualhost)$/;
/** These hooks answer for the `Require` lines beside them. */
const LOGIN_HOOK = /^luahook(?:checkuserid|authchecker)$/;

function everyLine(lines: readonly Line[]): Line[] {
  return lines.flatMap((line) => [line, ...everyLine(line.children ?? [])]);
}

function argumentsOf(lines: readonly Line[], wanted: RegExp): string[] {
  return lines.filter(({ key }) => wanted.test(key)).flatMap(({ args }) => args);
}

function hostOf({ place, args, children = [] }: Line, main: readonly Line[]): Host {
  const ports = args.map((address) => /:(\d+)$/.exec(address)?.[1] ?? "80");
  return {
    place,
    ports,
    names: argumentsOf(children, /^server(?:name|alias)$/)
      .map((name) => name.toLowerCase().replace(/^\w+:\/\/|:\d+$/g, "")),
    root: argumentsOf([...main, ...children], /^documentroot$/).at(-1),
    hasTls: ports.includes("443") || /^on$/i.test(argumentsOf(children, /^sslengine$/)[0] ?? ""),
  };
}

function plainFolderOf({ key, args }: Line): string | undefined {
  const isPlain = key === "directory" && args.length === 1 && !/[*?[$]/.test(args[0]!);
  return isPlain ? resolve("/", decodePath(args[0]!)) : undefined;
}

class Adoption {
  readonly rules = new RulesText();
  private readonly settings: ApacheSettings;
  /** The names that settings give to Lua's own providers and filters. */
  private readonly labels: ReadonlySet<string>;
  private readonly aliased: readonly string[];

  constructor(private readonly site: OldSite, private readonly files: ApacheFiles, all: Line[]) {
    this.settings = new ApacheSettings(site);
    this.labels = new Set(
      all.filter(({ key }) => /^lua.*(?:provider|filter)$/.test(key)).map(
        ({ args }) => args[0] ?? "",
      ),
    );
    this.aliased = all.filter(({ key }) => /alias(?:match)?$/.test(key) && key !== "serveralias")
      .map(({ args }) => resolve("/", decodePath(args.at(-1) ?? "").replace(/[^/]*\$\d.*/s, "")));
  }

  /** Apache merges folders from the top down, whatever their order in the file. */
  takeAll(lines: readonly Line[], scope: Scope): void {
    const depthOf = (line: Line): number => plainFolderOf(line)?.length ?? 0;
    const needsLua = ({ key, args, children = [] }: Line): boolean =>
      LOGIN_HOOK.test(key) ||
      /^(?:require|set\w+filter)/.test(key) &&
        (args.some((word) => this.labels.has(word)) || children.some(needsLua));
    const isLuas = lines.some(needsLua);
    for (const line of lines.toSorted((a, b) => depthOf(a) - depthOf(b))) {
      try {
        this.take(line, scope, isLuas);
      } catch (error) {
        const { name, place, key } = line;
        if (knownEntry(key)?.effect !== "harmless") {
          this.rules.close(place, `${name} cannot carry over: ${messageOf(error)}`);
        } else this.site.draft.leaveOut(place, name, messageOf(error));
      }
    }
  }

  /** `isLuas` says that the section's rules of access or filters call Lua, and so are settings. */
  private take(line: Line, scope: Scope, isLuas: boolean): void {
    const { site, rules } = this;
    const { name, key, rest, args, place, children, doubt } = line;
    if (doubt !== undefined) throw new Error(doubt);
    if (ABOUT_THE_HOST.test(key) || key === "accessfilename" && rest === ".htaccess") return;
    if ((isSetting(line) || isLuas) && this.settings.adopt(line, scope)) return;
    const entry = knownEntry(key);
    if (entry?.effect === "harmless") return entry.remark ? site.draft.passOver(name) : undefined;
    if (rest.includes("${") && !key.startsWith("rewrite")) {
      throw new Error("it holds a variable that is not set here");
    }
    if (children !== undefined) return this.takeSection(line, children, scope);
    if (/^proxypass/.test(key) && args.length > 1 && scope.selector === undefined) {
      if (args[1] === "!") return;
      // It stands for one path, and need not close the whole site.
      const section = key === "proxypass" ? "Location" : "LocationMatch";
      return rules.section(
        section,
        quotedWord(args[0]!),
        place,
        () => rules.add(`${name} ${rest}`, place),
      );
    }
    const isFile = /^auth(?:user|group)file$/.test(key);
    if (!isFile && !/^(?:script)?alias$/.test(key)) return rules.add(`${name} ${rest}`, place);
    const given = args.at(-1) ?? "";
    const path = given[0] === "/" ? this.moved(given) : encodeUtf8(this.files.find(given) ?? given);
    rules.add(`${name} ${[...args.slice(0, -1), path].map(quotedWord).join(" ")}`, place);
  }

  private takeSection(line: Line, children: readonly Line[], scope: Scope): void {
    const { site, rules } = this;
    const write = (section: Line): void =>
      rules.section(
        section.name,
        section.rest,
        section.place,
        () => this.takeAll(children, scopeWithin(site, section, scope)),
      );
    const at = (path: string): void => write({ ...line, rest: quotedWord(path), args: [path] });
    const folder = plainFolderOf(line);
    if (folder === undefined) return write(line);
    const oldRoot = site.oldRoot ?? site.root;
    // The site may have moved out of a folder above it, whose rules must still hold.
    if (isWithin(oldRoot, folder)) at(encodeUtf8(oldRoot));
    const isNearAlias = this.aliased.some((each) =>
      isWithin(each, folder) || isWithin(folder, each)
    );
    if (folder !== oldRoot && (isWithin(folder, oldRoot) || isNearAlias)) {
      at(this.moved(encodeUtf8(folder)));
    } else if (site.oldRoot === undefined && !isWithin(oldRoot, folder)) {
      const found = site.find(encodeUtf8(folder));
      if (found === undefined) throw new Error("no DocumentRoot shows where its folder is now");
      at(encodeUtf8(found));
    }
  }

  /** A path below the old root stays as it is, since the rules name that root. */
  private moved(given: string): string {
    const { root, oldRoot } = this.site;
    const path = decodePath(given);
    if (tryStat(path) || oldRoot !== undefined && isWithin(path, oldRoot)) return given;
    const found = oldRoot ? resolve(root, relative(oldRoot, path)) : this.site.find(given);
    return found && tryStat(found) ? encodeUtf8(found) + (given.endsWith("/") ? "/" : "") : given;
  }
}

export function adoptApache(site: OldSite, paths: readonly string[]): void {
  const files = new ApacheFiles(site);
  const lines = paths.flatMap((path) => files.read(path));
  const main = lines.filter(({ key }) => key !== "virtualhost");
  const hosts = lines.filter(({ key }) => key === "virtualhost")
    .map((line) => ({ ...hostOf(line, main), lines: line.children ?? [] }));
  const alone = { ...hostOf({ ...lines[0]!, args: [], children: main }, []), lines: [] };
  const host = chooseHost(site, hosts.length > 0 ? hosts : [alone]);
  if (host.root?.includes("${")) {
    throw new Error(`DocumentRoot ${host.root} has an unknown variable`);
  }
  site.oldRoot = host.root && resolve(decodePath(host.root));

  const adoption = new Adoption(site, files, everyLine([...main, ...host.lines]));
  const { rules } = adoption;
  const scope = { folder: site.root, selector: undefined };
  if (site.oldRoot !== undefined) {
    rules.add(`DocumentRoot ${quotedWord(encodeUtf8(site.oldRoot))}`, host.place, {
      isRule: false,
    });
  }
  adoption.takeAll(main, scope);
  // A virtual host does not inherit every rule of its server, so the two are kept apart.
  if (main.length === 0) adoption.takeAll(host.lines, scope);
  else rules.section("VirtualHost", "*", host.place, () => adoption.takeAll(host.lines, scope));
  rules.finish(site, `the rules of ${paths.map((path) => site.named(path)).join(", ")}`);
}
