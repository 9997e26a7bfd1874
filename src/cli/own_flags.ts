/** The flags that belong to one command and are no setting, and how their values are read. */
import { parseSeconds } from "../gateway/settings/values.ts";
import { messageOf } from "../system/errors.ts";
import * as limits from "../tools/compare/limits.ts";
import { UsageError } from "../system/usage_error.ts";
import type { CommandLine } from "./settings/flags.ts";
import { flagOf, type Option } from "./settings/options.ts";

export function ownFlag(name: string, help: string, value?: string): Option {
  return { name, value, help, parse: () => ({}) };
}

function ownList(name: string, help: string, value: string): Option {
  return { ...ownFlag(name, help, value), isList: true };
}

/** Every value given for `option`. What `parse` throws becomes a usage error that names the flag. */
export function valuesOf<T>(line: CommandLine, option: Option, parse: (text: string) => T): T[] {
  return (line.flags.given.get(option) ?? []).map((text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new UsageError(
        `Invalid ${flagOf(option)} ${JSON.stringify(text)}: ${messageOf(error)}`,
      );
    }
  });
}

export function aboveZero(text: string): number {
  if (Number(text) > 0) return parseSeconds(text);
  throw new Error("expected a number above 0");
}

/** Reads the value of `HEADER`, giving the name in lower case. */
export function parseHeader(text: string): [name: string, value: string] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):\s*([\t -~]*)$/.exec(text) ?? [];
  if (name === undefined) throw new Error(`expected a header in ASCII, such as "Cookie: id=1"`);
  return [name.toLowerCase(), value!.trim()];
}

export const HEADER = ownList("header", "send this header with every request", "'NAME: VALUE'");

export const PROFILE_SECONDS = 3;

export const PROFILE_FLAGS = {
  seconds: ownFlag("seconds", `repeat the request for this long (${PROFILE_SECONDS})`, "SECONDS"),
  header: HEADER,
  post: ownFlag("post", "send a POST with this body, by default as a form", "BODY"),
  report: ownFlag("report", "write a page with a flame graph", "FILE.html"),
};

export const COMPARE_FLAGS = {
  log: ownFlag("log", "replay the GETs of an access log; - is standard input", "FILE"),
  har: ownFlag("har", "replay the requests that a browser recorded", "FILE"),
  method: ownList("method", "with --har, also send requests such as POST", "METHOD"),
  header: HEADER,
  ignore: ownList("ignore", "do not compare text that matches this regular expression", "PATTERN"),
  skip: ownList("skip", "do not ask for a URL that matches this regular expression", "PATTERN"),
  report: ownFlag("report", "write a page with the differences side by side", "FILE.html"),
  maxUrls: ownFlag("max_urls", `stop after this many URLs (${limits.DEFAULT_MAX_URLS})`, "N"),
  rate: ownFlag("rate", `requests a second to each server (${limits.DEFAULT_RATE})`, "N"),
  maxBody: ownFlag(
    "max_body",
    `read this much of a body (${limits.DEFAULT_MAX_BODY_BYTES >> 20}M)`,
    "SIZE",
  ),
  timeout: ownFlag(
    "timeout",
    `wait this long for an answer (${limits.DEFAULT_TIMEOUT_SECONDS})`,
    "SECONDS",
  ),
};

export const ADOPT_FLAGS = {
  from: ownList("from", "also read this configuration of Apache's or nginx's", "FILE"),
  serverName: ownFlag("server_name", "take the virtual host of this name", "NAME[:PORT]"),
  write: ownFlag("write", "save it as ROOT/moongate.lua, unless there is one"),
};

export const CHECK_FLAGS = {
  urls: ownFlag("urls", "list every URL that runs a script, with the rule that guards it"),
  modules: ownFlag("modules", "list the file that each require loads"),
  user: ownFlag("user", "check that this user can write the site's data", "NAME"),
  format: ownFlag("format", "text, or json for editors and CI", "FORMAT"),
};

export const LOCK = ownFlag("lock", "export one moment's data; writers wait meanwhile");
export const REPLACE = ownFlag(
  "replace",
  "import in place of all that the shelf holds, in one switch",
);

export const CONFIG_FLAGS = {
  serverName: ownFlag("server_name", "the site's host name", "NAME"),
  http: ownFlag("http", "where the web server listens (port 80)", "[HOST:]PORT"),
  certificate: ownFlag("certificate", "serve HTTPS with this certificate and its chain", "FILE"),
  key: ownFlag("key", "the certificate's private key", "FILE"),
  https: ownFlag("https", "where the web server listens for HTTPS (port 443)", "[HOST:]PORT"),
  proxy: ownFlag("proxy", "pass requests to `moongate serve`, as WebSockets need"),
  cgi: ownFlag("cgi", "run each request as CGI; for nginx, through fcgiwrap"),
  service: ownFlag("service", "the name of the unit and its folders (from --server-name)", "NAME"),
  user: ownFlag("user", "the user that runs the site (named as the service)", "NAME"),
  program: ownFlag("program", "where moongate is installed (this executable)", "PATH"),
  baseUrl: ownFlag("base_url", "for htaccess, the URL path of ROOT (/)", "PATH"),
};
