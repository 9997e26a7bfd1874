/** Takes out of an answer what must differ between two servers, and what the owner ignores. */
import type { Side } from "../side.ts";

const ORIGIN = "{origin}";

/** Matches `text` as it is, URL-encoded, and with the `\/` of JSON. */
function inAnySpelling(text: string): string {
  return Array.from(text, (character) => {
    if (character === "/") return String.raw`(?:\\?/|%2F)`;
    return character === ":" ? "(?::|%3A)" : RegExp.escape(character);
  }).join("");
}

function originPattern(url: URL): string {
  const usualPort = url.protocol === "https:" ? ":443" : ":80";
  const port = url.port === "" ? `(?:${inAnySpelling(usualPort)})?` : "";
  const start = `${inAnySpelling(`${url.protocol}//`)}|(?<![\\w.-])`;
  return `(?:${start})${inAnySpelling(url.host)}${port}(?![\\w-]|\\.\\w|:\\d)`;
}

/** Replaces the origins of `sides` with one word, and drops the prefix of `own` from its paths. */
export function originMask(own: Side, sides: readonly Side[]): (text: string) => string {
  const origins = sides.flatMap(({ url, publicUrl }) => [url, publicUrl]).map(originPattern);
  const anyOrigin = new RegExp(origins.join("|"), "gi");
  const pathStart = String.raw`(?<=^|[\s"'(=>]|\{origin\})`;
  const prefix = new RegExp(`${pathStart}${inAnySpelling(own.prefix)}(?![\\w.-])`, "g");
  return (text) => {
    const masked = text.replace(anyOrigin, ORIGIN);
    return own.prefix === "" ? masked : masked.replace(prefix, "");
  };
}

/** What matches is removed, so it may also be absent on one side. */
export function withoutIgnored(text: string, patterns: readonly RegExp[]): string {
  return patterns.reduce((rest, pattern) => rest.replace(pattern, ""), text);
}

/** The pages that Apache, nginx, lighttpd and Moongate write themselves for a status. */
const STOCK_PAGES = [
  /^<!DOCTYPE HTML PUBLIC [^>]*>\n<html><head>\n<title>\d{3} /,
  /^<html>\r\n<head><title>\d{3} [^]*<hr><center>(?:nginx|openresty)/,
  /^(?:<\?xml [^>]*>\n)?<!DOCTYPE html[^>]*>\n<html[^>]*>\n <head>\n(?: {2}<meta[^>]*>\n)? {2}<title>\d{3} /,
  /^<!DOCTYPE html>\n<html lang="en">\n(?:<meta[^>]*>\n)+<title>\d{3} /,
];

/** What CGILua, WSAPI and mod_lua put in a page when a script fails, often with the status 200. */
const LUA_ERROR = /stack traceback:\s*(?:<br\s*\/?>|\s|&nbsp;)*\S.*: in |^<h3>Error!<\/h3>\n<pre>/;

export function isFailure(status: number, text: string): boolean {
  return status >= 500 || LUA_ERROR.test(text);
}

/** Whether a redirect or an error has no body from the site, but the server's own or none. */
export function isStockPage(status: number, text: string): boolean {
  return status >= 300 && (text === "" || STOCK_PAGES.some((page) => page.test(text)));
}
