/** Parses a Cosmo template into text and selectors. The result suits any state. */
import {
  bindChunk,
  call,
  compileChunk,
  first,
  index,
  type Prototype,
  type Value,
} from "../../lua/mod.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { type Delimiters, ExpressionReader, LONG_BRACKET } from "./expressions.ts";

export const PARENTHESES: Delimiters = { open: "(", close: ")" };

const BLOCK_SEPARATOR = /[ \t\n\r\f]*,?[ \t\n\r\f]*/y;
const STRAY_BRACKET = new RegExp(`,?[ \\t\\n\\r\\f]*${LONG_BRACKET.source}`, "y");

class Expression {
  /** Set if all it does is read one name, which then needs no compiling. */
  private readonly key: string | undefined;
  private compiled: Prototype | undefined = undefined;

  constructor(readonly lua: string, private readonly name: string, private readonly line: number) {
    this.key = /^env\['(\w+)'\]$/.exec(lua)?.[1];
  }

  /** How messages name it. */
  get label(): string {
    return this.key === undefined ? this.lua : `$${this.key}`;
  }

  evaluate(environment: Value): Value {
    if (this.key !== undefined) return index(environment, this.key);
    this.compiled ??= compileChunk(
      `${"\n".repeat(this.line - 1)}local env = ... return ${this.lua}`,
      `@${this.name}`,
    );
    return first(call(bindChunk(this.compiled), environment));
  }
}

/** `$selector{parameters}[[block]],[[block]]` */
export interface Application {
  readonly selector: Expression;
  readonly parameters: Expression | undefined;
  readonly blocks: readonly Template[];
}

export type Template = readonly (string | Application)[];

function readBlock(reader: ExpressionReader): Template | undefined {
  const line = reader.line();
  const text = reader.longString();
  return text === undefined ? undefined : parseTemplate(text, reader.name, reader.delimiters, line);
}

function readBlocks(reader: ExpressionReader): Template[] {
  const leading = readBlock(reader);
  const further: Template[] = [];
  for (;;) {
    const end = reader.position;
    reader.read(BLOCK_SEPARATOR);
    const block = readBlock(reader);
    if (block !== undefined) further.push(block);
    else {
      reader.position = end;
      // As in Cosmo, blocks that do not touch their selector are read and then dropped.
      return leading === undefined ? [] : [leading, ...further];
    }
  }
}

function readApplication(reader: ExpressionReader): Application | undefined {
  const line = reader.line();
  const selector = reader.selector();
  if (selector === undefined) return undefined;
  const parameters = reader.table() ?? "{}";
  if (reader.text[reader.position] === "{") throw reader.syntaxError();
  const blocks = readBlocks(reader);
  if (reader.read(STRAY_BRACKET) !== undefined) throw reader.syntaxError();
  return {
    selector: new Expression(selector, reader.name, line),
    parameters: parameters === "{}" ? undefined : new Expression(parameters, reader.name, line),
    blocks,
  };
}

/** `name` and `firstLine` are for error messages. */
export function parseTemplate(
  source: string,
  name: string,
  delimiters: Delimiters = PARENTHESES,
  firstLine = 1,
): Template {
  const reader = new ExpressionReader(source, delimiters, name, firstLine);
  const parts: (string | Application)[] = [];
  let text = "";
  while (reader.position < source.length) {
    text += reader.read(/[^$]*/y);
    const application = readApplication(reader);
    if (application === undefined) text += reader.read(/\$\$?/y)?.[0] ?? "";
    else {
      if (text !== "") parts.push(text);
      parts.push(application);
      text = "";
    }
  }
  if (text !== "") parts.push(text);
  return parts;
}

/** Programs fill the same strings on every request. This much of them stays parsed. */
const MAX_RECENT_BYTES = 2 << 20;
const COST_OF_A_TEMPLATE = 256;
const recent = new BoundedCache<
  string,
  { name: string; delimiters: Delimiters; template: Template }
>(MAX_RECENT_BYTES);

export function templateFor(source: string, name = "template", delimiters = PARENTHESES): Template {
  const known = recent.get(source);
  if (known?.name === name && known.delimiters === delimiters) return known.template;
  const template = parseTemplate(source, name, delimiters);
  recent.set(source, { name, delimiters, template }, source.length + COST_OF_A_TEMPLATE);
  return template;
}
