/** Reading one file of rules, a `.htaccess` or a virtual host's, into scopes. */
import { dirname } from "node:path";
import { encodeUtf8 } from "../../system/bytes.ts";
import { messageOf } from "../../system/errors.ts";
import { readRequire, type RequireLine, REQUIREMENTS } from "../access/directives.ts";
import { methodOf } from "../access/providers.ts";
import type { Rule } from "../access/verdicts.ts";
import { Closed, closingOnFailure, type Place } from "../answers.ts";
import { compileNaming, fileGlobSource } from "../patterns.ts";
import { ConfigSyntaxError, decodeConfig, type Directive, parseApacheConfig } from "../syntax.ts";
import { BRANCHES, OVERRIDES_USED, type Section, SECTIONS } from "../walk.ts";
import { conditionHolds, isCondition } from "./conditions.ts";
import { expressionAt, type Position, Scope, Setting } from "./scope.ts";
import { entryFor, type Override } from "./table.ts";

/** What Moongate does otherwise than a line asks. With a `remedy`, the line refuses requests. */
export interface Remark {
  readonly place: Place;
  readonly text: string;
  readonly remedy?: string;
}

export interface Within extends Pick<Position, "scope" | "isFor"> {
  /** The file that is being read, in Unicode text. */
  readonly path: string;
  /** The innermost section that has a scope of its own, in lower case and without `Match`. */
  readonly section: "host" | "directory" | "files" | "location" | "if";
  /** The `<RequireAll>` or its like that `Require` lines go to. */
  readonly block?: { readonly need: "any" | "all"; readonly rules: Rule<RequireLine>[] };
}

/** Each of these refuses every request that its scope covers. */
export const CLOSURES = new Setting<Closed>();

const NO_NAMES: ReadonlyMap<string, string> = new Map();
const SELECTOR = /^(directory|files|location)(match)?$/;
/** What a word processor or a web page leaves in a line, in UTF-8. */
const PASTED = /(^|[ \t])\xe2\x80[\x98\x99\x9c\x9d]|\xc2\xa0/;
/** For lines that cannot be read one by one. */
const RESTRICTING_WORD =
  /^[ \t]*<?(require|deny|order|auth|luahook|sslrequire|redirect\w* +(4|gone))|[[,] *([fg]|forbidden|gone|r=4\d\d) *[,\]]/im;

function mayGuard({ name, key, children }: Directive): boolean {
  return children !== undefined || key === "require" || entryFor(name).guards;
}

/** `given` is a name, a path or a wildcard. A location also covers what lies below it. */
function plainMatch(kind: string, given: string): Section["match"] {
  if (/[*?]|\[.*\]/.test(given)) return compileNaming(`^${fileGlobSource(given, "[^/]")}$`);
  const below = kind === "location" ? given.replace(/\/?$/, "/") : undefined;
  return (text) => text === given || below && text.startsWith(below) ? NO_NAMES : undefined;
}

/** The rules of a `.htaccess` file. Nothing in the file makes this throw. */
export class RulesFile {
  readonly scope: Scope;
  readonly remarks: Remark[] = [];
  protected readonly defined = new Map<string, string>();

  /** `path` is Unicode text. A host's file has no `folder`. */
  constructor(
    readonly path: string,
    folder: string | undefined,
    private readonly isAccessOnly: boolean,
  ) {
    this.scope = new Scope(folder === undefined ? undefined : `${folder}/`);
  }

  /** `text` is bytes. */
  read(text: string): this {
    const { scope, path } = this;
    const section = scope.prefix === undefined ? "host" : "directory";
    this.readText(text, { scope, path, section, isFor: () => true });
    return this;
  }

  protected readText(text: string, within: Within): void {
    try {
      this.readAll(parseApacheConfig(text), within);
    } catch (error) {
      if (!(error instanceof ConfigSyntaxError)) throw error;
      const guards = RESTRICTING_WORD.test(decodeConfig(text));
      const place = { path: within.path, line: error.line };
      this.close(within, new Closed(place, error.message, "mend the line"), guards);
    }
  }

  protected readAll(directives: readonly Directive[], within: Within): void {
    for (const directive of directives) {
      const at = this.positionOf(directive, within);
      try {
        this.readOne(directive, at, within);
      } catch (error) {
        const problem = `${directive.name} cannot be applied: ${messageOf(error)}`;
        const guards = mayGuard(directive);
        this.close(within, new Closed(at.place, problem, "mend or delete the line"), guards);
      }
    }
  }

  /** Throws if the directive is malformed or out of place. */
  protected readOne(directive: Directive, at: Position, within: Within): void {
    const { name, key, children } = directive;
    if (PASTED.test(directive.rest) && key !== "authname" && mayGuard(directive)) {
      throw new Error("it holds a curly quote or a no-break space, so it would match nothing");
    }
    if (children !== undefined && this.readSection(directive, children, at, within)) return;
    if (key === "require") return this.addRequirement(readRequire(directive, at), at, within);
    // Only a certificate that is required can refuse a visitor.
    if (key === "sslverifyclient" && !/^require/i.test(directive.rest)) return;
    const entry = entryFor(name);
    if (entry.effect === "closing") {
      const guards = entry.guards ||
        children !== undefined && mayRestrict(children);
      return this.close(within, new Closed(at.place, entry.problem, entry.remedy), guards);
    }
    if (children !== undefined && entry.effect === "applied") throw new Error("it is no section");
    if (entry.effect === "harmless") {
      return entry.remark ? at.note(`${name} is not applied: ${entry.remark}`) : undefined;
    }
    if (this.isAccessOnly && !entry.guards) {
      return at.note(`${name} is not applied: it is no access rule`);
    }
    this.useOverride(entry.override, at);
    entry.read(directive, at);
  }

  /** Where a path that a line names is now. Apache's own folder is gone, so ours start beside the file. */
  protected locate(path: string): string {
    return path[0] === "/" ? path : `${encodeUtf8(dirname(this.path))}/${path}`;
  }

  /** The path by which the file's sections know one of today. */
  protected formerPath(path: string): string {
    return path;
  }

  /** False for a section that is not one of Apache's core. */
  private readSection(
    section: Directive,
    children: readonly Directive[],
    at: Position,
    within: Within,
  ): boolean {
    const { key, args } = section;
    if (isCondition(key)) {
      if (conditionHolds(section, at, this.defined)) this.readAll(children, within);
    } else if (key === "limit" || key === "limitexcept") {
      const methods = args.map((name) => methodOf(name.toUpperCase()));
      const isFor = (method: string): boolean =>
        within.isFor(method) && methods.includes(method) === (key === "limit");
      this.readAll(children, { ...within, isFor });
    } else if (/^require(all|any|none)$/.test(key)) {
      const block: Within["block"] = { need: key === "requireall" ? "all" : "any", rules: [] };
      this.readAll(children, { ...within, block });
      if (block.rules.length === 0) throw new Error("it holds no Require line");
      this.addRequirement(key === "requirenone" ? { not: block } : block, at, within);
    } else if (/^(if|elseif|else)$/.test(key)) {
      if (args.length !== (key === "else" ? 0 : 1)) {
        throw new Error("expected one quoted condition, or none for <Else>");
      }
      if (key !== "if" && BRANCHES.in(within.scope).length === 0) {
        throw new Error("no <If> precedes it");
      }
      const holds = key === "else" ? () => true : expressionAt(at, args[0]!);
      const scope = new Scope("*If/");
      BRANCHES.add(within.scope, { scope, isElse: key !== "if", holds });
      this.readAll(children, { ...within, scope, section: "if", block: undefined });
    } else if (SELECTOR.test(key)) this.readSelector(section, children, at, within);
    else return false;
    return true;
  }

  private readSelector(
    { key, args }: Directive,
    children: readonly Directive[],
    at: Position,
    within: Within,
  ): void {
    const kind = SELECTOR.exec(key)![1] as "directory" | "files" | "location";
    const isRegex = key !== kind || args[0] === "~";
    if (args.length !== (args[0] === "~" ? 2 : 1)) throw new Error("expected one name or pattern");
    if (within.section !== "host" && (kind !== "files" || within.section !== "directory")) {
      throw new Error("it is not allowed here");
    }
    const isFolder = kind === "directory" && !isRegex;
    const given = isFolder ? this.locate(args[0]!).replace(/\/*$/, "/") : args.at(-1)!;
    const match = isRegex
      ? compileNaming(given)
      : plainMatch(kind, isFolder ? this.formerPath(given) : given);
    const scope = new Scope(given.replace(/\/?$/, "/"));
    SECTIONS[kind === "directory" && isRegex ? "directorymatch" : kind]
      .add(within.scope, { scope, match: closingOnFailure(at.place, match) });
    this.readAll(children, { ...within, scope, section: kind, block: undefined });
  }

  private addRequirement(rule: Rule<RequireLine>, at: Position, { block, section }: Within): void {
    if (section === "host") throw new Error("it must stand in <Directory>, <Location> or <Files>");
    if ("not" in rule && block?.need !== "all" && !this.isAccessOnly) {
      throw new Error("a negation has an effect only within <RequireAll>");
    }
    this.useOverride("authconfig", at);
    if (block === undefined) REQUIREMENTS.add(at.scope, rule);
    else block.rules.push(rule);
  }

  private useOverride(name: Override, { isHtaccess, place }: Position): void {
    if (!isHtaccess) return;
    if (name === "host") {
      throw new Error("it belongs in the file that the apache_rules setting names");
    }
    if (OVERRIDES_USED.in(this.scope).some((used) => used.name === name)) return;
    const refuse = (): Closed =>
      new Closed(place, "AllowOverride does not allow this line", `add ${name} to AllowOverride`);
    OVERRIDES_USED.add(this.scope, { name, refuse });
  }

  private positionOf({ line }: Directive, { scope, isFor, path }: Within): Position {
    const place = { path, line };
    return {
      scope,
      isFor,
      place,
      isHtaccess: this.scope.prefix !== undefined,
      isAccessOnly: this.isAccessOnly,
      locate: (named) => this.locate(named),
      note: (text) => void this.remarks.push({ place, text }),
      mayClose: ({ problem, remedy }) => void this.remarks.push({ place, text: problem, remedy }),
    };
  }

  /** `guards` says that the line closes even when only the rules of access are wanted. */
  protected close({ scope }: Pick<Within, "scope">, closed: Closed, guards = true): void {
    const { place, problem: text, remedy } = closed;
    const closes = guards || !this.isAccessOnly;
    if (closes) CLOSURES.add(scope, closed);
    this.remarks.push(
      closes ? { place, text, remedy } : { place, text: `${text}, and is passed over` },
    );
  }
}

export function mayRestrict(directives: readonly Directive[]): boolean {
  return RESTRICTING_WORD.test(textOf(directives));
}

function textOf(directives: readonly Directive[]): string {
  return directives.map(({ name, rest, children = [] }) => `${name} ${rest}\n${textOf(children)}`)
    .join("");
}
