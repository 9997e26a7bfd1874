/** The directives of Apache's core that stand alone: options, error pages and limits. */
import { escapeHtml } from "../../web/html.ts";
import { Answer, type Place, redirection, refusal } from "../answers.ts";
import { oneWord, type Readers, type Scope, Setting, type Stated } from "../config/scope.ts";
import { isUrl } from "../escapes.ts";
import { compileText } from "../expressions/parser.ts";
import { checkEscapes, type Round } from "../round.ts";
import { choiceOf, statusOf, switchOf } from "../syntax.ts";

const OPTION_NAMES = [
  "execcgi",
  "followsymlinks",
  "includes",
  "includesnoexec",
  "indexes",
  "multiviews",
  "symlinksifownermatch",
] as const;
const ALL_OPTIONS = OPTION_NAMES.slice(0, 5);
const OVERRIDE_NAMES = [
  "all",
  "none",
  "authconfig",
  "fileinfo",
  "indexes",
  "limit",
  "options",
  "nonfatal",
];

export interface Option {
  readonly name: typeof OPTION_NAMES[number];
  readonly isOn: boolean;
  /** Whether the line has it with `+` or `-`, and does not just leave it out of a list. */
  readonly isNamed: boolean;
  readonly place: Place;
  readonly scope: Scope;
}

interface ErrorDocument {
  readonly status: number;
  readonly make: (r: Round) => ReturnType<typeof errorDocumentFor>;
}

const OPTIONS = new Setting<Option>();
const ERROR_DOCUMENTS = new Setting<ErrorDocument>();
const BODY_LIMIT = new Setting<Stated<number>>();
const ACCEPTS_PATH_INFO = new Setting<Stated>();
const ALLOWS_ENCODED_SLASHES = new Setting<boolean>();
/** The classes of directive that a `.htaccess` file may hold, in lower case. */
export const OVERRIDES = new Setting<readonly string[]>();

export const OPTION_READERS: Readers = {
  Options({ args }, { scope, place, note }): void {
    const signed = args.filter((word) => /^[+-]/.test(word));
    const plain = args.slice(0, args.length - signed.length).map((word) => word.toLowerCase());
    const isWhole = /^(all|none)$/.test(plain[0] ?? "");
    if (
      plain.some((word) => /^[+-]/.test(word)) ||
      signed.length > 0 && plain.length > Number(isWhole)
    ) {
      throw new Error("either all options start with + or -, or none does");
    }
    const listed = plain.slice(Number(isWhole)).map((word) => choiceOf(word, OPTION_NAMES));
    if (plain[0] === "all") listed.push(...ALL_OPTIONS);
    for (const name of plain.length > 0 ? OPTION_NAMES : []) {
      OPTIONS.add(scope, { name, isOn: listed.includes(name), isNamed: false, place, scope });
    }
    for (const word of signed) {
      const name = choiceOf(word.slice(1), OPTION_NAMES);
      OPTIONS.add(scope, { name, isOn: word[0] === "+", isNamed: true, place, scope });
    }
    const lacking = args.find((word) => /^\+?(indexes|multiviews)$/i.test(word));
    if (lacking) note(`Moongate neither lists folders nor negotiates, so ${lacking} has no effect`);
  },
};

export const CORE_READERS: Readers = {
  ErrorDocument({ args: [code = "", target, extra] }, { scope, place, note }): void {
    if (target === undefined || extra !== undefined) {
      throw new Error("expected a status, and a path, a URL or a quoted text");
    }
    const isText = target.includes(" ") || target[0] !== "/" && !isUrl(target);
    const [status, text] = [
      statusOf(code),
      compileText(target, isText ? (value) => escapeHtml(value) : undefined),
    ];
    if (status < 400) return note("only errors get a document of their own");
    if (status === 401 && !isText && isUrl(target)) return note("a 401 cannot be a redirect");
    ERROR_DOCUMENTS.add(scope, {
      status,
      make(r) {
        if (/^default$/i.test(target)) return undefined;
        if (isText) return text(r);
        return target[0] === "/" ? { url: text(r) } : redirection(place, 302, text(r));
      },
    });
  },
  LimitRequestBody: oneWord(BODY_LIMIT, (word, { place }) => {
    if (!/^\d+$/.test(word)) throw new Error("expected a number of bytes");
    return { place, value: Number(word) || Infinity };
  }),
  AcceptPathInfo: oneWord(ACCEPTS_PATH_INFO, (word, { place }) => ({
    place,
    value: choiceOf(word, ["on", "off", "default"]),
  })),
};

export const HOST_READERS: Readers = {
  AllowOverride({ args }, { scope }): void {
    const names = args.map((word) => choiceOf(word.replace(/=.*/, ""), OVERRIDE_NAMES));
    OVERRIDES.add(scope, names.slice(names.lastIndexOf("none") + 1));
  },
  AccessFileName({ rest }): void {
    if (!/^"?\.htaccess"?$/.test(rest)) {
      throw new Error("Moongate reads only files named .htaccess");
    }
  },
  AllowEncodedSlashes: oneWord(
    ALLOWS_ENCODED_SLASHES,
    (word) => /^nodecode$/i.test(word) || switchOf(word),
  ),
};

/** Nothing if no `Options` line has settled it. */
export function optionIn(scopes: readonly Scope[], name: Option["name"]): Option | undefined {
  return OPTIONS.all(scopes).findLast((option) => option.name === name);
}

/** A text to send, a redirect, or the URL of a page of the site's. */
export function errorDocumentFor(
  r: Round,
  status: number,
): string | Answer | { url: string } | undefined {
  return ERROR_DOCUMENTS.all(r.scopes).findLast((each) => each.status === status)?.make(r);
}

export function checkUrl(r: Round): void {
  const { host, isAccessOnly } = r.shared.site;
  if (isAccessOnly || ALLOWS_ENCODED_SLASHES.last(host)) return;
  checkEscapes(r.connection("REQUEST_URI")?.split("?", 1)[0] ?? "");
}

export function checkLimits(r: Round): void {
  const pathInfo = ACCEPTS_PATH_INFO.last(r.scopes);
  // mod_lua takes no notice of the directive.
  if (r.pathInfo && r.info && pathInfo?.value === "off" && r.handler !== "lua-script") {
    throw refusal(pathInfo.place, 404);
  }
  const limit = BODY_LIMIT.last(r.scopes);
  // An error document is not given the body.
  if (limit && r.status === 200 && Number(r.connection("CONTENT_LENGTH")) > limit.value) {
    throw new Answer(413, `The body is larger than ${limit.value} bytes`);
  }
}
