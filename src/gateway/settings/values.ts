/** The parsers of `system/text/values.ts`, and those of settings that describe a site. */
import { resolve } from "node:path";
import type { TypeScriptModule } from "../../modules/host.ts";
import { expected, parseChoice } from "../../system/text/values.ts";
import { encodeUtf8 } from "../../system/bytes.ts";
import { encodePath } from "../../web/url.ts";
import type { ErrorPage, KindRule, ListenAddress, Mount } from "./settings.ts";

export * from "../../system/text/values.ts";

export function parseListen(text: string, base: string): ListenAddress {
  if (/^unix:./.test(text)) return { path: resolve(base, text.slice("unix:".length)) };
  const [, bracketed, host, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d+)$/i.exec(text) ?? [];
  if (!(Number(port) <= 0xffff)) expected("HOST:PORT, PORT or unix:PATH");
  return { hostname: bracketed ?? (host || "127.0.0.1"), port: Number(port) };
}

export function parseHttpUrl(text: string): string {
  return /^https?:\/\//.test(text) && URL.canParse(text) ? text : expected("an http or https URL");
}

export function parseUrlPath(text: string): string {
  return /^\/[^?#\s]*$/.test(text) ? text : expected("a URL path that starts with /");
}

export function parseFileName(text: string): string {
  return /^[^/]+$/.test(text) ? text : expected("a file name with no folder");
}

export function parseMount(text: string, root: string): Mount {
  const [, prefix, script] = /^(\/[^=?#]*)=(.+)$/.exec(text) ??
    expected("PREFIX=SCRIPT, such as /blog=blog.ws");
  return { prefix: prefix!.replace(/\/+$/, ""), script: resolve(root, script!) };
}

export function parseModule(text: string, root: string): TypeScriptModule {
  const [, name, file] = /^([^=\s]+)=(.+\.(?:[cm]?[jt]s|[jt]sx))$/.exec(text) ??
    expected("a name and a TypeScript or JavaScript file, such as tools=tools.ts");
  return { name: name!, file: resolve(root, file!) };
}

export function parseErrorPage(text: string): ErrorPage {
  const [, status, path] = /^([45]\d\d)=\/?([^/:][^:]*)$/.exec(text) ??
    expected("a status from 400 to 599 and a file of the site, such as 404=missing.lp");
  return { status: Number(status), url: encodePath(encodeUtf8(`/${path}`)) };
}

/** "/hooks" is how a URL names a folder, so it too is taken from the root. */
function pathInSite(path: string, root: string): string {
  return resolve(root, `${path}/`.startsWith(`${root}/`) ? path : `./${path}`);
}

/** A wildcard with no slash stays as it is, and is for names in any folder. */
export function parsePublicPath(text: string, root: string): string {
  if (text === "") expected("a file, a folder or a wildcard such as *.conf");
  return /[*?]/.test(text) && !text.includes("/") ? text : pathInSite(text, root);
}

export function parseCharset(text: string): string {
  return /^[\w.:+-]+$/.test(text) ? text : expected("a charset such as utf-8 or iso-8859-1");
}

export function parseKindRule(text: string, root: string, kinds: readonly string[]): KindRule {
  const [, path, kind] = /^(.+)=(.*)$/s.exec(text) ?? expected("PATH=KIND, such as hooks=mod_lua");
  return { path: pathInSite(path!, root), kind: parseChoice(kind!, kinds) };
}
