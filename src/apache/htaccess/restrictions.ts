/** Telling the directives that restrict access, even those that Moongate cannot apply. */
import { nearestName } from "../../system/text/suggest.ts";
import type { Directive } from "../syntax.ts";
import { refusingStatus } from "./directives.ts";
import { refusesByRewrite } from "./rewrites.ts";

interface Restriction {
  readonly problem: string;
  readonly remedy?: string;
}

const OWN_RULES = ["Require", "Deny", "Order", "Satisfy"];
/** Hooks of any phase before the handler can refuse a request. */
const HOOK =
  /^(luahook(?!log|insertfilter)|luaquickhandler|(perl|python)(access|auth[ez]n?)handler)/;
const CERTIFICATE = /^(sslrequire |sslverifyclient require)/i;
const RESTRICTING_WORD =
  /^[ \t]*<?(require|deny|order|auth|luahook|sslrequire|redirect\w* +(4|gone))|[[,] *([fg]|forbidden|gone|r=4\d\d) *[,\]]/im;

/** For a file whose sections do not pair up, and which therefore cannot be read line by line. */
export function mayRestrict(text: string): boolean {
  return RESTRICTING_WORD.test(text);
}

export function restricts(directive: Directive): boolean {
  const { key, args, rest, children = [] } = directive;
  if (key === "require") return rest.toLowerCase().split(/[ \t]+/).join(" ") !== "all granted";
  if (key === "rewriterule") return refusesByRewrite(rest);
  if (/^redirect(match)?$/.test(key)) return refusingStatus(args[0]) !== undefined;
  return /^(deny|order|satisfy|authmerging|sslrequiressl)$/.test(key) || HOOK.test(key) ||
    CERTIFICATE.test(`${key} ${rest}`) || children.some(restricts);
}

/** What is wrong with passing over a directive that Moongate does not apply, if anything is. */
export function foreignRestriction(directive: Directive): Restriction | undefined {
  const { name, key, children } = directive;
  if (HOOK.test(key)) {
    const remedy = key.startsWith("lua")
      ? "move the hook to the apache section of moongate.lua, and delete this line"
      : undefined;
    return { problem: `${name} may restrict access, and does not run from here`, remedy };
  }
  if (restricts(directive)) {
    return {
      problem: `Moongate cannot apply ${
        children === undefined ? name : `the rules within <${name}>`
      }`,
    };
  }
  // Apache fails every request for a directive that it does not know.
  if (/[^!-~]/.test(name)) {
    const problem = "the directive's name holds a stray character, such as a no-break space";
    return { problem, remedy: "type the line again" };
  }
  const meant = nearestName(name, OWN_RULES, 1);
  return meant === undefined
    ? undefined
    : { problem: `${name} is no directive`, remedy: `write ${meant}` };
}
