/** A value within a section of `moongate.lua`, which knows its place for the sake of errors. */
import { resolve } from "node:path";
import { decodeUtf8, LuaTable, toText, tryStat, typeName, type Value } from "../../lua/mod.ts";
import { messageOf } from "../../system/errors.ts";
import { unknownName } from "../../system/text/suggest.ts";
import { parseChoice } from "../../system/text/values.ts";

export class Entry {
  /** `place` is as in `apache.sections[2].scope`. */
  constructor(
    private readonly value: Value,
    private readonly place: string,
    private readonly file: string,
  ) {}

  get isTable(): boolean {
    return this.value instanceof LuaTable;
  }

  get isList(): boolean {
    const { value } = this;
    return value instanceof LuaTable && [...value.entries()].length === value.length();
  }

  fail(problem: string): never {
    throw new Error(`Invalid ${this.place} in ${this.file}: ${problem}`);
  }

  /** Runs `check`, and reports what it throws as this entry's fault. */
  checking<T>(check: () => T): T {
    try {
      return check();
    } catch (error) {
      return this.fail(messageOf(error));
    }
  }

  bytes(): string {
    return toText(this.value) ?? this.fail(`expected a string, not a ${typeName(this.value)}`);
  }

  text(): string {
    return decodeUtf8(this.bytes());
  }

  choice<Choice extends string>(choices: readonly Choice[]): Choice {
    const text = this.text();
    return this.checking(() => parseChoice(text, choices));
  }

  path(base: string, type: "file" | "folder"): string {
    return this.existing(resolve(base, this.text()), type);
  }

  existing(path: string, type: "file" | "folder"): string {
    const isThere = tryStat(path)?.isDirectory === (type === "folder");
    return isThere ? path : this.fail(`there is no ${type} ${path}`);
  }

  field(key: string): Entry | undefined {
    const value = this.table().get(key);
    return value === undefined ? undefined : new Entry(value, `${this.place}.${key}`, this.file);
  }

  required(key: string): Entry {
    return this.field(key) ?? this.fail(`${key} is missing`);
  }

  named(): [name: string, entry: Entry][] {
    return Array.from(
      this.table().entries(),
      ([key]) =>
        typeof key === "string" ? [key, this.field(key)!] : this.fail("expected only name = value"),
    );
  }

  allowOnly(keys: readonly string[]): void {
    const unknown = this.named().find(([key]) => !keys.includes(key));
    if (unknown !== undefined) this.fail(unknownName("key", decodeUtf8(unknown[0]), keys));
  }

  list(): Entry[] {
    if (!this.isList) this.fail("expected a list");
    return this.table().toArray()
      .map((item, i) => new Entry(item, `${this.place}[${i + 1}]`, this.file));
  }

  /** The items of a list. Anything else stands for a list of itself. */
  items(): Entry[] {
    return this.isList ? this.list() : [this];
  }

  /** A list with an item for each of `parts`, apart from those in brackets. */
  tuple(...parts: string[]): Entry[] {
    const items = this.isList ? this.list() : [];
    const least = parts.filter((part) => !part.startsWith("[")).length;
    const fits = items.length >= least && items.length <= parts.length;
    return fits ? items : this.fail(`expected { ${parts.join(", ")} }`);
  }

  /** One tuple, or a list of them. */
  tuples(): Entry[] {
    return this.items().every((item) => item.isTable) ? this.items() : [this];
  }

  private table(): LuaTable {
    const { value } = this;
    return value instanceof LuaTable
      ? value
      : this.fail(`expected a table, not a ${typeName(value)}`);
  }
}
