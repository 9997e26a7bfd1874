/** Reads the part of the language server's notation that the definitions use, and refuses the rest. */

export interface Field {
  /** A name, or the type of the key in brackets. */
  readonly name: string;
  readonly isOptional: boolean;
  readonly type: string;
}

/** Fields that share a description. */
export interface Entry {
  readonly description: string;
  readonly fields: Field[];
}

export interface Declaration {
  readonly kind: "class" | "alias" | "global";
  readonly name: string;
  readonly description: string;
  /** What a class extends, what an alias stands for, or what a global holds. */
  readonly type: string | undefined;
  /** The signatures with which a value of the class can be called. */
  readonly calls: string[];
  readonly entries: Entry[];
  /** What a value of the class is called. A table that scripts only pass in has no such name. */
  variable?: string;
  /** Whether that variable is a global. */
  isGlobal?: boolean;
  /** The module that gives such a value. */
  module?: string;
}

/** The variable that a `---@type` declares stands in the next line, so the two are read as one. */
const LINE = /^---@type .*\n.*|^.+/gm;

class Reader {
  readonly declarations: Declaration[] = [];
  private comment: string[] = [];
  private module = "";

  private readonly rules: [RegExp, (...parts: string[]) => unknown][] = [
    [/^---(?!@)(.*)/, (text) => this.comment.push(text)],
    [/^---@meta (\S+)$/, (name) => this.module = name],
    [/^---@class ([\w.]+)(?:: (\S+))?$/, (name, parent) => this.declare("class", name, parent)],
    [/^---@alias (\S+) (.+)/, (name, type) => this.declare("alias", name, type)],
    [/^---@type (.+)\n(\w+) = nil$/, (type, name) => this.declare("global", name, type)],
    [/^---@overload (.+)/, (type) => this.latest().calls.push(type)],
    [
      /^---@field ([^\s?]+)(\??) (.+)/,
      (name, mark, type) => this.addField({ name, isOptional: mark !== "", type }),
    ],
    [/^local (\w+)$/, (variable) => Object.assign(this.latest(), { variable })],
    [/^(\w+) = \{\}$/, (variable) => Object.assign(this.latest(), { variable, isGlobal: true })],
    [/^return (?:require "\S+"|(\w+))$/, (variable) => this.noteModule(variable)],
  ];

  read(line: string): void {
    const rule = this.rules.find(([pattern]) => pattern.test(line));
    if (rule === undefined) throw new Error(`Cannot read the definition "${line}"`);
    rule[1](...rule[0].exec(line)!.slice(1));
  }

  private latest(): Declaration {
    return this.declarations.at(-1)!;
  }

  private takeDescription(name: string): string {
    if (this.comment.length === 0) throw new Error(`The definition of ${name} has no description`);
    return this.comment.splice(0).join(" ");
  }

  private declare(kind: Declaration["kind"], name: string, type: string | undefined): void {
    const description = this.takeDescription(name);
    this.declarations.push({ kind, name, description, type, calls: [], entries: [] });
  }

  private addField(field: Field): void {
    const { entries } = this.latest();
    if (this.comment.length === 0 && entries.length > 0) entries.at(-1)!.fields.push(field);
    else entries.push({ description: this.takeDescription(field.name), fields: [field] });
  }

  /** A module that is only another name for an earlier one declares nothing. */
  private noteModule(variable: string | undefined): void {
    const returned = this.declarations.findLast((each) => variable && each.variable === variable);
    if (returned !== undefined) returned.module = this.module;
  }
}

/** What the text of one module declares. */
export function declarationsIn(text: string): Declaration[] {
  const reader = new Reader();
  for (const line of text.match(LINE) ?? []) reader.read(line);
  return reader.declarations;
}

export function globalsOf(declarations: readonly Declaration[]): string[] {
  const names = declarations.flatMap(({ kind, name, variable, isGlobal }) =>
    kind === "global" ? name : isGlobal ? variable! : []
  );
  return [...new Set(names)];
}
