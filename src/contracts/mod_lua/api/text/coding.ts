/** The methods of `r` that escape, encode and hash text, each by Apache's own rules. */
import { replaceEach } from "../../../../system/text/replace.ts";
import { decodeBase64, escapePath } from "../../../../apache/escapes.ts";
import { checkString, NONE } from "../../../../lua/mod.ts";
import { escapeHtml } from "../../../../web/html.ts";
import { formDecode, percentEncodeInLowerCase } from "../../../../web/url.ts";
import { md5Hex, sha1 } from "../../../../modules/shared/digests.ts";
import type { Method } from "../record.ts";

const NOT_FORM = /[^A-Za-z0-9*._ -]/g;
const NOT_LOG = /[^ -~]|["\\]/g;
const LOG_ESCAPES: Readonly<Record<string, string>> = {
  "\b": "b",
  "\t": "t",
  "\n": "n",
  "\v": "v",
  "\r": "r",
  '"': '"',
  "\\": "\\",
};

/** Apache writes its escapes in lower case. */
export function escapeForm(text: string): string {
  return percentEncodeInLowerCase(text, NOT_FORM).replace(/ /g, "+");
}

export const CODING_METHODS: Readonly<Record<string, Method>> = {
  escape_html: (_, text) => escapeHtml(checkString(text, 2), /[&<>"]/g),
  escape: (_, text) => escapeForm(checkString(text, 2)),
  unescape(_, given) {
    const text = checkString(given, 2);
    return /%(?![\da-f]{2})|%00/i.test(text) ? NONE : formDecode(text);
  },
  os_escape_path(_, given, isPartial) {
    const path = checkString(given, 2);
    const couldPassForUrl = isPartial !== true && /^[^/]*:/.test(path);
    return (couldPassForUrl ? "./" : "") + escapePath(path);
  },
  escape_logitem: (_, text) =>
    replaceEach(
      checkString(text, 2),
      NOT_LOG,
      (byte) => `\\${LOG_ESCAPES[byte] ?? `x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`}`,
    ),
  base64_encode: (_, text) => btoa(checkString(text, 2)),
  base64_decode: (_, text) => decodeBase64(checkString(text, 2)),
  md5: (_, text) => md5Hex(checkString(text, 2)),
  sha1: (_, text) => sha1(checkString(text, 2), "hex"),
};
