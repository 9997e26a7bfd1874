/** Reading one `.htaccess` file for its access rules. Its other directives change nothing. */
import { decodeUtf8 } from "../../system/bytes.ts";
import { messageOf } from "../../system/errors.ts";
import { compileRegex, fileGlobSource, type Regex } from "../patterns.ts";
import { ConfigSyntaxError, decodeConfig, type Directive, parseApacheConfig } from "../syntax.ts";
import { methodOf } from "../access/providers.ts";
import type { Rule } from "../access/verdicts.ts";
import { hasModule, isVersion } from "./conditions.ts";
import { type Position, READERS, refusingStatus, requireTest } from "./directives.ts";
import { foreignRestriction, mayRestrict, restricts } from "./restrictions.ts";
import { type Condition, readCondition } from "./rewrite_conditions.ts";
import { readRule, refusesByRewrite, type Rewrites } from "./rewrites.ts";
import { inapplicable, type RequireLine, Scope } from "./scope.ts";

/** A line that is not applied. If it `refuses`, so is every request that it may cover. */
export interface UnappliedLine {
  readonly line: number;
  readonly name: string;
  readonly refuses: boolean;
  readonly reason: string;
}

interface Within extends Omit<Position, "place"> {
  /** The block that `Require` lines go to. */
  readonly block: Rule<RequireLine>[];
}

const BLOCKS: Readonly<Record<string, "any" | "all">> = {
  requireall: "all",
  requireany: "any",
  requirenone: "any",
};

export class Htaccess {
  readonly scope: Scope = new Scope();
  /** `<Files>` and `<FilesMatch>`, in their order. */
  readonly sections: { readonly matches: Regex; readonly scope: Scope }[] = [];
  rewrites: Rewrites | undefined = undefined;
  readonly unapplied: UnappliedLine[] = [];
  private conditions: Condition[] = [];

  /** `text` is bytes. Nothing in it makes this throw. */
  constructor(private readonly file: string, text: string) {
    const within = { scope: this.scope, block: this.scope.requirements, file, isFor: () => true };
    try {
      this.readAll(parseApacheConfig(text), within);
    } catch (error) {
      if (!(error instanceof ConfigSyntaxError)) throw error;
      const where = { name: "", line: error.line };
      if (mayRestrict(decodeConfig(text))) {
        this.refuse(where, within, error.message, "mend the line");
      } else this.pass(where, error.message);
    }
  }

  private readAll(directives: readonly Directive[], within: Within): void {
    for (const directive of directives) {
      try {
        if (directive.children === undefined) this.readLine(directive, within);
        else this.readSection(directive, directive.children, within);
      } catch (error) {
        const problem = `${directive.name} cannot be applied: ${messageOf(error)}`;
        if (restricts(directive)) this.refuse(directive, within, problem);
        else this.pass(directive, problem);
      }
    }
  }

  private readSection(section: Directive, children: readonly Directive[], within: Within): void {
    const { key, args } = section;
    if (key === "ifmodule" || key === "ifversion") {
      if (key === "ifmodule" ? hasModule(args.join("")) : isVersion(args)) {
        this.readAll(children, within);
      }
    } else if (key === "limit" || key === "limitexcept") {
      const methods = args.map((name) => methodOf(name.toUpperCase()));
      const isFor = (method: string): boolean =>
        within.isFor(method) && methods.includes(method) === (key === "limit");
      this.readAll(children, { ...within, isFor });
    } else if (Object.hasOwn(BLOCKS, key)) {
      const block = { need: BLOCKS[key]!, rules: [] };
      within.block.push(key === "requirenone" ? { not: block } : block);
      this.readAll(children, { ...within, block: block.rules });
    } else if ((key === "files" || key === "filesmatch") && within.scope === this.scope) {
      const isRegex = key === "filesmatch" || args[0] === "~";
      const source = isRegex ? args.at(-1) ?? "" : `^${fileGlobSource(args[0] ?? "", ".")}$`;
      const scope = new Scope();
      this.sections.push({ matches: compileRegex(source), scope });
      this.readAll(children, { ...within, scope, block: scope.requirements });
    } else this.readForeign(section, within);
  }

  private readLine(directive: Directive, within: Within): void {
    const { key, args } = directive;
    const reader = READERS.get(key);
    if (key === "require") this.readRequire(directive, within);
    else if (key.startsWith("rewrite")) this.readRewrite(directive, within);
    else if (reader === undefined || key.startsWith("redirect") && !refusingStatus(args[0])) {
      this.readForeign(directive, within);
    } else reader(directive, { ...within, place: this.placeOf(directive) });
  }

  /** A line that cannot be applied refuses only the visitors whom no other line has settled. */
  private readRequire(directive: Directive, { block, isFor }: Within): void {
    const { name, line, args } = directive;
    const isNegated = args[0]?.toLowerCase() === "not";
    const place = this.placeOf(directive);
    let test: RequireLine["test"];
    try {
      test = requireTest(args.slice(Number(isNegated)), place);
    } catch (error) {
      const reason = decodeUtf8(messageOf(error));
      this.unapplied.push({ name, line, refuses: true, reason });
      test = () => {
        throw inapplicable(place, reason);
      };
    }
    block.push(isNegated ? { not: { place, isFor, test } } : { place, isFor, test });
  }

  private readRewrite(directive: Directive, within: Within): void {
    const { key, rest, args } = directive;
    const rewrites = this.rewrites ??= { rules: [] };
    if (key === "rewriteengine") rewrites.isOn = args[0]?.toLowerCase() === "on";
    else if (key === "rewriteoptions") rewrites.options = args.map((word) => word.toLowerCase());
    else if (key === "rewritecond") this.conditions.push(this.conditionOf(directive));
    else if (key === "rewriterule") {
      const conditions = this.conditions.splice(0);
      const section = this.sections.find(({ scope }) => scope === within.scope);
      if (section !== undefined) throw new Error("it stands within <Files>");
      rewrites.rules.push(readRule(rest, conditions, this.placeOf(directive)));
      if (!refusesByRewrite(rest)) this.pass(directive, "only rules that refuse are applied");
    }
  }

  private conditionOf(directive: Directive): Condition {
    try {
      return readCondition(directive.rest);
    } catch (error) {
      this.pass(directive, messageOf(error));
      return { holds: () => undefined, joinsNext: /[[,] *or/i.test(directive.rest) };
    }
  }

  private readForeign(directive: Directive, within: Within): void {
    const restriction = foreignRestriction(directive);
    if (restriction === undefined) this.pass(directive, "it is no access rule");
    else this.refuse(directive, within, restriction.problem, restriction.remedy);
  }

  private placeOf({ line }: { line: number }): string {
    return `${this.file}:${line}`;
  }

  private pass({ name, line }: Pick<Directive, "name" | "line">, reason: string): void {
    this.unapplied.push({ name, line, refuses: false, reason: decodeUtf8(reason) });
  }

  private refuse(
    { name, line }: Pick<Directive, "name" | "line">,
    { scope, isFor }: Within,
    problem: string,
    remedy?: string,
  ): void {
    const reason = decodeUtf8(problem);
    this.unapplied.push({ name, line, refuses: true, reason });
    scope.steps.push(({ method }) => {
      if (isFor(method)) throw inapplicable(this.placeOf({ line }), reason, remedy);
    });
  }
}
