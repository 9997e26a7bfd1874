/** Form coding as the Kepler project's CGILua, WSAPI, Orbit and Xavante do it. */
import { replaceEach } from "../../system/text/replace.ts";
import { formDecode, formEncode } from "../../web/url.ts";

/** `formDecode`, after which CRLF becomes LF. */
export function keplerDecode(text: string): string {
  const decoded = formDecode(text);
  return decoded.includes("\r\n") ? replaceEach(decoded, /\r\n/g, () => "\n") : decoded;
}

/** `formEncode`, before which LF becomes CRLF. */
export function keplerEncode(text: string): string {
  return formEncode(text.replace(/\n/g, "\r\n"));
}
