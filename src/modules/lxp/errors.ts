/** Faults in a document, in Expat's words. */

export const INVALID_TOKEN = "not well-formed (invalid token)";

/** `offset` counts the characters of the document before the fault, if that is known. */
export class XmlError extends Error {
  constructor(message: string, readonly offset?: number) {
    super(message);
  }
}

const EXPAT_MESSAGES: readonly (readonly [RegExp, string])[] = [
  [/^duplicate attribute/, "duplicate attribute"],
  [/^malformed character entity/, "reference to invalid character number"],
  [/^documents may contain only one root/, "junk after document element"],
  [
    /XML declaration must (be|appear) at the start/,
    "XML or text declaration not at start of entity",
  ],
  [/XML declaration|^version|^encoding|^standalone|^expected/, "XML declaration not well-formed"],
  [/^inappropriately located doctype/, "syntax error"],
];

/** Expat's message for one of saxes's. */
export function expatMessage(message: string): string {
  return EXPAT_MESSAGES.find(([form]) => form.test(message))?.[1] ?? INVALID_TOKEN;
}
