/** The captures of one match: noted as it goes, and turned into values only when they are needed. */
import {
  call,
  equals,
  first,
  index,
  isList,
  isTruthy,
  type LuaFunction,
  LuaTable,
  runtimeError,
  toList,
  toNumber,
  toText,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { describeKey } from "./grammar.ts";
import type { Capture } from "./tree.ts";

/** In place of a position: there is no match. */
export const REFUSED = -1;

/** A template can name `%0` to `%9`. */
const MAX_TEMPLATE_PARTS = 10;

export class CaptureLog {
  /** How many entries count. Backtracking lowers it. */
  size = 0;
  /** A capture where it opens, and nothing where one closes. They nest like brackets. */
  private readonly entries: (Capture | undefined)[] = [];
  private readonly positions: number[] = [];
  /** The entry to evaluate next. */
  private cursor = 0;

  constructor(readonly subject: string, private readonly extras: readonly Value[]) {}

  add(capture: Capture | undefined, position: number): void {
    this.entries[this.size] = capture;
    this.positions[this.size++] = position;
  }

  /** Ends a match-time capture at `at`, and gives the position that its function asks for. */
  decide(at: number): number {
    this.add(undefined, at);
    const open = this.cursor = this.openerOf(this.size - 1);
    const { operand } = this.entries[open] as { operand: LuaFunction };
    const args: Value[] = [this.subject, at + 1];
    this.pushNested(args);
    const results = call(operand, ...args);
    const verdict = first(results);
    if (!isTruthy(verdict)) return REFUSED;
    const next = verdict === true ? at : Math.trunc(toNumber(verdict) ?? 0) - 1;
    if (!(next >= at && next <= this.subject.length)) {
      throw runtimeError("invalid position returned by match-time capture");
    }
    this.size = open;
    if (isList(results) && results.length > 1) {
      this.add({ kind: "constants", operand: results.slice(1) }, this.positions[open]!);
      this.add(undefined, next);
    }
    return next;
  }

  /** The values of all the captures. */
  values(): Value[] {
    const values: Value[] = [];
    for (this.cursor = 0; this.cursor < this.size;) this.push(values);
    return values;
  }

  private openerOf(close: number): number {
    let at = close;
    for (let depth = 1; depth > 0;) depth += this.entries[--at] === undefined ? 1 : -1;
    return at;
  }

  private skip(): void {
    let depth = 0;
    do depth += this.entries[this.cursor++] === undefined ? -1 : 1; while (depth > 0);
  }

  /** Whether the capture being read has no more within it. If so, the cursor leaves it. */
  private leaves(): boolean {
    if (this.entries[this.cursor] !== undefined) return false;
    this.cursor++;
    return true;
  }

  /** The text of the capture that opens at `open`, and that the cursor has just left. */
  private textFrom(open: number): string {
    return this.subject.slice(this.positions[open], this.positions[this.cursor - 1]);
  }

  /** Adds the values within the capture at the cursor or, if there are none, its text. */
  private pushNested(values: Value[]): Value[] {
    const open = this.cursor++;
    const before = values.length;
    while (!this.leaves()) this.push(values);
    if (values.length === before) values.push(this.textFrom(open));
    return values;
  }

  /** Adds the values of the capture at the cursor, and moves past it. */
  private push(values: Value[]): void {
    const open = this.cursor;
    const capture = this.entries[open]!;
    switch (capture.kind) {
      case "simple": {
        const slot = values.push(undefined) - 1;
        for (this.cursor++; !this.leaves();) this.push(values);
        values[slot] = this.textFrom(open);
        return;
      }
      case "table":
        return void values.push(this.table());
      case "function":
        for (const value of toList(call(capture.operand, ...this.pushNested([])))) {
          values.push(value);
        }
        return;
      case "constants":
        for (const value of capture.operand) values.push(value);
        return this.skip();
      case "position":
        values.push(this.positions[open]! + 1);
        return this.skip();
      case "anonymous group":
        return void this.pushNested(values);
      case "named group":
        return this.skip();
      case "substitution":
        return void values.push(this.substitution());
      case "template":
        return void values.push(this.template(capture.operand));
      case "fold":
        return void values.push(this.fold(capture.operand));
      case "query": {
        const value = index(capture.operand, this.pushNested([])[0]);
        if (value !== undefined) values.push(value);
        return;
      }
      case "selection": {
        if (capture.operand === 0) return this.skip();
        const nested = this.pushNested([]);
        if (capture.operand > nested.length) throw runtimeError(`no capture '${capture.operand}'`);
        return void values.push(nested[capture.operand - 1]);
      }
      case "argument":
        if (capture.operand > this.extras.length) {
          throw runtimeError(`reference to absent extra argument #${capture.operand}`);
        }
        values.push(this.extras[capture.operand - 1]);
        return this.skip();
      case "back reference":
        this.cursor = this.groupBefore(open, capture.operand);
        this.pushNested(values);
        this.cursor = open;
        return this.skip();
    }
  }

  /** The latest complete group of that name which is not inside another complete capture. */
  private groupBefore(reference: number, name: Value): number {
    for (let at = reference - 1; at >= 0; at--) {
      if (this.entries[at] !== undefined) continue;
      const capture = this.entries[at = this.openerOf(at)]!;
      if (capture.kind === "named group" && equals(capture.operand, name)) return at;
    }
    throw runtimeError(`back reference '${describeKey(name)}' not found`);
  }

  private table(): LuaTable {
    const table = new LuaTable();
    const items: Value[] = [];
    let stored = 0;
    for (this.cursor++; !this.leaves();) {
      const capture = this.entries[this.cursor]!;
      if (capture.kind === "named group") table.set(capture.operand, this.pushNested([])[0]);
      else this.push(items);
      while (stored < items.length) table.set(stored + 1, items[stored++]);
    }
    return table;
  }

  private fold(combine: LuaFunction): Value {
    const initial: Value[] = [];
    this.cursor++;
    if (!this.leaves()) this.push(initial);
    if (initial.length === 0) throw runtimeError("no initial value for fold capture");
    let result = initial[0];
    while (!this.leaves()) {
      const args = [result];
      this.push(args);
      result = first(call(combine, ...args));
    }
    return result;
  }

  /** The first value of the capture at the cursor, if it has any, which must be a string. */
  private firstAsText(role: string): string | undefined {
    const values: Value[] = [];
    this.push(values);
    const text = toText(values[0]);
    if (text !== undefined || values.length === 0) return text;
    throw runtimeError(`invalid ${role} value (a ${typeName(values[0])})`);
  }

  private substitution(): string {
    const { subject, positions } = this;
    let result = "";
    let done = positions[this.cursor++]!;
    while (!this.leaves()) {
      const start = positions[this.cursor]!;
      const replacement = this.firstAsText("replacement");
      if (replacement === undefined) continue;
      result += subject.slice(done, start) + replacement;
      done = positions[this.cursor - 1]!;
    }
    return result + subject.slice(done, positions[this.cursor - 1]);
  }

  /** Adds the text of each simple capture, and for any other its entry, to evaluate on demand. */
  private collectParts(parts: (string | number)[]): void {
    const open = this.cursor++;
    const slot = parts.push("") - 1;
    while (!this.leaves()) {
      if (parts.length >= MAX_TEMPLATE_PARTS) this.skip();
      else if (this.entries[this.cursor]!.kind === "simple") this.collectParts(parts);
      else {
        parts.push(this.cursor);
        this.skip();
      }
    }
    parts[slot] = this.textFrom(open);
  }

  private template(format: string): string {
    if (!format.includes("%")) {
      this.skip();
      return format;
    }
    const parts: (string | number)[] = [];
    this.collectParts(parts);
    const after = this.cursor;
    const result = format.replace(/%([^]?)/g, (_, name: string) => {
      if (name < "0" || name > "9") return name || "\0";
      const part = parts[Number(name)];
      if (part === undefined) throw runtimeError(`invalid capture index (${name})`);
      if (typeof part === "string") return part;
      this.cursor = part;
      const text = this.firstAsText("capture");
      if (text === undefined) throw runtimeError(`no values in capture index ${name}`);
      return text;
    });
    this.cursor = after;
    return result;
  }
}
