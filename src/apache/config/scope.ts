/** What directives come to once they have been read. Text is bytes. */
import { type Closed, closingOnFailure, type Place } from "../answers.ts";
import { type Captures, compileExpression } from "../expressions/parser.ts";
import { compileRegex, type Regex } from "../patterns.ts";
import { type Directive, switchOf } from "../syntax.ts";
import type { Facts } from "../variables.ts";

/** The directives of a virtual host, of a folder, or of one section such as `<Files>`. */
export class Scope {
  readonly stated = new Map<Setting<unknown>, unknown[]>();

  /** `prefix` is a folder's path or a section's argument, with a final slash. A host has none. */
  constructor(readonly prefix: string | undefined) {}
}

/** One thing that directives can state. A request's `scopes` are outermost first. */
export class Setting<Value> {
  add(scope: Scope, value: Value): void {
    const values = scope.stated.get(this);
    if (values === undefined) scope.stated.set(this, [value]);
    else values.push(value);
  }

  in(scope: Scope): readonly Value[] {
    return (scope.stated.get(this) ?? []) as Value[];
  }

  all(scopes: readonly Scope[]): Value[] {
    let values: Value[] = [];
    for (const scope of scopes) if (scope.stated.has(this)) values = values.concat(this.in(scope));
    return values;
  }

  /** The innermost scope that states it. */
  scopeOf(scopes: readonly Scope[]): Scope | undefined {
    return scopes.findLast((scope) => scope.stated.has(this));
  }

  /** What was stated last, which is what counts for most directives. */
  last(scopes: readonly Scope[]): Value | undefined {
    const scope = this.scopeOf(scopes);
    return scope && this.in(scope).at(-1);
  }
}

export interface Stated<Value = string> {
  readonly place: Place;
  readonly value: Value;
}

/** `<Limit>` and `<LimitExcept>` confine a rule of access to some methods. */
export interface Limited {
  readonly isFor: (method: string) => boolean;
}

/** Where a directive stands, for the function that reads it. */
export interface Position extends Limited {
  readonly scope: Scope;
  readonly place: Place;
  readonly isHtaccess: boolean;
  /** Whether only the rules that refuse are wanted. */
  readonly isAccessOnly: boolean;
  /** Where a path that the file names is now. */
  locate(path: string): string;
  /** Tells `check` what Moongate does otherwise than the line asks. */
  note(remark: string): void;
  /** Tells `check` that the line refuses the requests that come to depend on it. */
  mayClose(closed: Closed): void;
}

/** Adds a directive to its scope. It throws if the directive is malformed. */
export type Reader = (directive: Directive, at: Position) => void;
export type Readers = Readonly<Record<string, Reader>>;

/** A reader for a directive with one argument, of which `parse` makes the value. */
export function oneWord<Value>(
  setting: Setting<Value>,
  parse: (word: string, at: Position) => Value,
): Reader {
  return ({ args }, at) => {
    if (args.length !== 1) throw new Error("expected one argument");
    setting.add(at.scope, parse(args[0]!, at));
  };
}

/** A reader for `On` or `Off`, after which Apache ignores the rest of the line. */
export function onOrOff(setting: Setting<boolean>): Reader {
  return ({ args: [word = ""] }, { scope }) => setting.add(scope, switchOf(word));
}

export function stated(value: string, { place }: Position): Stated {
  return { place, value };
}

export function regexAt({ place }: Position, source: string, flags = 0): Regex {
  return closingOnFailure(place, compileRegex(source, flags));
}

export function expressionAt(
  { place }: Position,
  source: string,
): (facts: Facts, captures?: Captures) => boolean {
  return closingOnFailure(place, compileExpression(source));
}
