/** Keeping text as text in a page. */
import { replaceEach } from "../system/text/replace.ts";

const SPECIAL = /[&<>"']/g;
const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

function entityOf(character: string): string {
  return ENTITIES[character]!;
}

/**
 * Makes text safe between tags and in a quoted attribute. An API that escapes only some of
 * `& < > " '` passes a global pattern for those.
 */
export function escapeHtml(text: string, special: RegExp = SPECIAL): string {
  return replaceEach(text, special, entityOf);
}
