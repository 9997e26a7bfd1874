/** Takes a site's root, index, front controller and protection from nginx's configuration. */
import { resolve } from "node:path";
import { quoteRegex } from "../../../system/pcre/mod.ts";
import { decodePath } from "../../../system/bytes.ts";
import type { OldSite } from "../old_site.ts";
import { chooseHost, type Host } from "./hosts.ts";
import { readNginx, type Statement } from "./nginx_syntax.ts";
import { quotedWord, RulesText } from "./rules_text.ts";

/** What decides who may see a URL, in ways that Moongate's rules cannot say. */
const PROTECTS =
  /^(?:auth_(?:basic|request|jwt|pam)|access_by_lua\w*|secure_link|ssl_verify_client)$/;
/** The files that nginx and Certbot supply. They hold no rules of access. */
const STOCK_FILE =
  /(?:^|\/)(?:mime\.types|\w+_params|fastcgi\.conf|options-ssl-nginx\.conf|modules-enabled\/.*)$/;
/** What has been taken, or is the web server's own business. */
const SETTLED =
  /^(?:root|index|listen|server_name|location|include|allow|deny|internal|fastcgi_\w+|ssl_\w+|try_files|auth_basic\w*|(?:access|error)_log)$/;

function all(block: readonly Statement[], wanted: string): Statement[] {
  return block.filter(({ name }) => name === wanted);
}

function hostOf({ place, children = [] }: Statement, outer: readonly Statement[]): Host {
  const atTop = all(children, "location").find(({ args }) => args.join() === "/")?.children ?? [];
  const listens = all(children, "listen").map(({ args }) => args);
  return {
    place,
    names: all(children, "server_name").flatMap(({ args }) => args.map((it) => it.toLowerCase())),
    ports: listens.map(([address = ""]) => /(?:^|:)(\d+)$/.exec(address)?.[1] ?? "80"),
    root: all([...outer, ...children, ...atTop], "root").at(-1)?.args[0],
    hasTls: listens.some((args) => args.includes("ssl")),
  };
}

/** A `location` as a pattern over the URL's path. Nothing for a named one. */
function patternOf({ args }: Statement): string | undefined {
  const [, modifier, path] = /^(=|~\*?|\^~)? ?(.*)/s.exec(args.join(" "))!;
  if (path!.startsWith("@")) return undefined;
  if (modifier?.startsWith("~")) return (modifier === "~*" ? "(?i)" : "") + path;
  return `^${quoteRegex(path!)}${modifier === "=" ? "$" : ""}`;
}

function refuses({ name, args: [first = ""], children = [] }: Statement): boolean {
  return name === "internal" || name === "return" && /^4/.test(first) ||
    name === "deny" || name !== "location" && children.some(refuses);
}

class Adoption {
  readonly rules = new RulesText();

  constructor(private readonly site: OldSite, private readonly server: readonly Statement[]) {}

  /** `prefix` is the path of a `location` that covers all below it. */
  take(block: readonly Statement[], pattern: string, prefix: string | undefined): void {
    const { site, rules } = this;
    const place = block[0]?.place ?? "";
    rules.section("LocationMatch", quotedWord(pattern), place, () => this.protect(block));
    for (const statement of block) {
      const { name, args, place, children = [] } = statement;
      const reason = `${place}: ${name} ${args.join(" ")}`;
      if (name === "index") {
        for (const each of args.filter((it) => !/[/$]/.test(it))) {
          site.draft.settings.table("index").add(each, reason);
        }
      } else if (name === "location") {
        const own = patternOf(statement);
        const isPrefix = /^(?:\^~ )?\//.test(args.join(" "));
        if (own !== undefined) this.take(children, own, isPrefix ? args.at(-1) : undefined);
      } else if (!this.takesFrontController(statement, prefix, reason) && !SETTLED.test(name)) {
        if (!refuses(statement) && !PROTECTS.test(name)) site.draft.passOver(name);
      }
    }
  }

  /** The Lua script to which a line sends every request that comes to it. */
  private scriptOf({ name, args }: Statement): string | undefined {
    const last = args.at(-1) ?? "";
    if (name === "try_files" && last.startsWith("@")) {
      const named = all(this.server, "location").find((each) => each.args[0] === last);
      return named?.children?.map((each) => this.scriptOf(each)).find(Boolean);
    }
    const isCatchAll = name === "rewrite" && /^\^?\/?\(?(?:\.[*+])?\)?\$?$/.test(args[0] ?? "");
    const isScript = name === "fastcgi_param" && args[0] === "SCRIPT_FILENAME";
    const target = name === "try_files" ? last : isCatchAll || isScript ? args[1] : undefined;
    const path = target?.replace(/^\$(?:document|realpath)_root/, "").replace(/\/?[$?].*/s, "");
    const { site } = this;
    return (path ? [site.find(`.${path}`), site.find(path)] : [])
      .find((each) => each !== undefined && site.survey.sources.has(each));
  }

  private takesFrontController(
    line: Statement,
    prefix: string | undefined,
    reason: string,
  ): boolean {
    const { site } = this;
    const unlessFile = line.name === "if" &&
      /^\(?!-[ef]$/.test(line.args.find((it) => it !== "(") ?? "");
    const script = (unlessFile ? line.children ?? [] : [line]).map((each) => this.scriptOf(each))
      .find(Boolean);
    if (script === undefined) return false;
    if (prefix === undefined) {
      site.draft.leaveOut(line.place, line.name, "a mount takes a prefix, and no pattern");
    } else {
      site.draft.settings.table(unlessFile || line.name === "try_files" ? "fallback" : "mount")
        .set(prefix.replace(/(?<=.)\/+$/, ""), site.named(script), reason);
    }
    return true;
  }

  /** Each block's rules add to those around it, which can only be stricter than nginx. */
  private protect(block: readonly Statement[]): void {
    const { rules } = this;
    const needs: [line: string, place: string][] = [];
    const addresses = block.filter(({ name }) => name === "allow" || name === "deny");
    const end = addresses.findIndex(({ args }) => args[0] === "all");
    const listed = end < 0 ? addresses : addresses.slice(0, end);
    const usual = addresses[end]?.name ?? "allow";
    const exceptions = listed.filter(({ name }) => name !== usual);
    const place = addresses[0]?.place ?? "";
    const given = exceptions.map(({ args }) => args[0]).join(" ");
    if (listed.slice(0, exceptions.length).some(({ name }) => name === usual)) {
      rules.close(place, "allow and deny lines take turns");
    } else if (usual === "deny") needs.push([given ? `ip ${given}` : "all denied", place]);
    else if (given) needs.push(["all granted", place], [`not ip ${given}`, place]);

    for (const statement of block) {
      const { name, args: [first = ""], place } = statement;
      const users = all([...this.server, ...block], "auth_basic_user_file").at(-1)?.args[0];
      const file = name === "auth_basic" && users ? this.site.find(users) : undefined;
      if (name === "deny" || first === "off") continue;
      if (name === "internal" || name === "return" && refuses(statement)) {
        needs.push(["all denied", place]);
      } else if (file !== undefined) {
        const path = quotedWord(this.site.named(file));
        for (
          const line of ["AuthType Basic", `AuthName ${quotedWord(first)}`, `AuthUserFile ${path}`]
        ) {
          rules.add(line, place);
        }
        needs.push(["valid-user", place]);
      } else if (PROTECTS.test(name) || refuses(statement)) {
        rules.close(place, `${name} may protect this, and cannot carry over`);
      } else if (name === "include" && !STOCK_FILE.test(first)) {
        rules.close(place, `${first} is not here, and may hold rules of access`);
      }
    }
    if (needs.length === 0) return;
    rules.add("AuthMerging And", needs[0]![1]);
    rules.section("RequireAll", "", needs[0]![1], () => {
      for (const [line, place] of needs) rules.add(`Require ${line}`, place);
    });
  }
}

export function adoptNginx(site: OldSite, paths: readonly string[]): void {
  const top = paths.flatMap((path) => readNginx(site, path));
  const http = all(top, "http")[0]?.children ?? top;
  const outer = http.filter(({ name }) => name !== "server");
  const servers = all(http, "server");
  const hosts = (servers.length > 0 ? servers : [{ name: "", args: [], place: top[0]!.place }])
    .map((server: Statement) => ({ ...hostOf(server, outer), block: server.children ?? [] }));
  const host = chooseHost(site, hosts);
  site.oldRoot = host.root && resolve(decodePath(host.root));
  const adoption = new Adoption(site, [...outer, ...host.block]);
  for (const block of [outer, host.block]) adoption.take(block, "^", "/");
  adoption.rules.finish(site, `what ${paths.map((path) => site.named(path)).join(", ")} protected`);
}
