/** Parsers for the text of a setting. Each throws an error that says what it expected. */
import { resolve } from "node:path";
import type { KindRule, ListenAddress, Mount } from "./settings.ts";

const SIZE_UNITS = ["", "K", "M", "G"];

function expected(what: string): never {
  throw new Error(`expected ${what}`);
}

export function parseChoice<Choice extends string>(
  text: string,
  choices: readonly Choice[],
): Choice {
  return choices.find((choice) => choice === text) ?? expected(`one of ${choices.join(", ")}`);
}

export function parseSwitch(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : expected("true or false");
}

export function parseCount(text: string, least: number, most: number): number {
  const count = /^\d+$/.test(text) ? Number(text) : NaN;
  return count >= least && count <= most
    ? count
    : expected(`a whole number from ${least} to ${most}`);
}

/** A million seconds still fit the 32-bit milliseconds of V8's timers. */
export function parseSeconds(text: string): number {
  const seconds = /^\d*\.?\d+$/.test(text) ? Number(text) : NaN;
  return seconds <= 1e6 ? seconds : expected("a number of seconds up to 1000000, or 0 for never");
}

export function parseSize(text: string): number {
  const [, amount, unit = ""] = /^(\d*\.?\d+) ?([KMG]?)(?:i?B)?$/i.exec(text) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** SIZE_UNITS.indexOf(unit.toUpperCase()));
  return Number.isSafeInteger(bytes) && bytes > 0
    ? bytes
    : expected("a size such as 4096, 512K, 64M or 2G");
}

export function parseMode(text: string): number {
  return /^0?[0-7]{3}$/.test(text) ? parseInt(text, 8) : expected("an octal mode such as 0660");
}

export function parsePath(text: string, base: string): string {
  return text === "" ? expected("a path") : resolve(base, text);
}

/** Workers change folder, so relative templates are fixed to `base` here. */
export function parseLuaPath(text: string, base: string): string {
  return text.split(";").filter((entry) => entry !== "").map((entry) => {
    const path = resolve(base, entry);
    return entry.includes("?") ? path : `${path}/?.lua;${path}/?/init.lua`;
  }).join(";");
}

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
