/** `lyaml.load`. The `yaml` package reads the structure, and lyaml's rules give the types. */
import * as yaml from "../../system/packages/yaml.ts";
import {
  call,
  decodeUtf8,
  encodeUtf8,
  first,
  index,
  LuaError,
  LuaTable,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import { isUtf8 } from "../../system/bytes.ts";
import { MAX_ALIASED_VALUES, MAX_YAML_BYTES, MAX_YAML_DEPTH } from "./limits.ts";
import { EXPLICIT, type Reader, readPlain } from "./scalars.ts";

const TAG_PREFIX = "tag:yaml.org,2002:";

export interface LoadOptions {
  /** A table of functions by tag, in place of the standard ones. */
  readonly explicit: Value;
  readonly implicit: Value;
}

interface Anchored {
  readonly value: Value;
  readonly node: yaml.ParsedNode;
  /** How many values it holds, with its aliases spelled out. */
  size: number;
}

class Loader {
  readonly lines = new yaml.LineCounter();
  readonly anchors = new Map<string, Anchored>();
  private valueCount = 0;
  private aliasedCount = 0;

  constructor(private readonly options: LoadOptions) {}

  /** `reason` is bytes. */
  fail(offset: number, reason: string): never {
    const { line, col } = this.lines.linePos(offset);
    throw new LuaError(`${line}:${col}: ${reason}`);
  }

  /** Parses the text, and stops at once where it nests too deeply. */
  *tokens(text: string): Generator<yaml.CST.Token> {
    const parser = new yaml.Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    for (const lexeme of new yaml.Lexer().lex(text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_YAML_DEPTH + 2) {
        this.fail(parser.offset, `YAML nests more than ${MAX_YAML_DEPTH} levels deep`);
      }
    }
    yield* parser.end();
  }

  value(node: yaml.ParsedNode | null): Value {
    if (node === null) return this.plain("");
    if (yaml.isAlias(node)) return this.follow(node).value;
    const countBefore = this.valueCount++;
    const value = yaml.isScalar(node) ? this.scalar(node) : new LuaTable();
    const anchored = { value, node, size: 1 };
    if (node.anchor !== undefined) this.anchors.set(node.anchor, anchored);
    if (yaml.isSeq(node)) {
      for (const item of node.items) (value as LuaTable).push(this.value(item));
    } else if (yaml.isMap(node)) {
      for (const pair of node.items) this.addPair(value as LuaTable, pair.key, pair.value);
    }
    anchored.size = this.valueCount - countBefore;
    return value;
  }

  private follow({ source, range }: yaml.Alias.Parsed): Anchored {
    const anchored = this.anchors.get(source) ??
      this.fail(range[0], `invalid reference: ${encodeUtf8(source)}`);
    this.valueCount += anchored.size;
    this.countAliased(anchored.size, range[0]);
    return anchored;
  }

  private countAliased(count: number, offset: number): void {
    this.aliasedCount += count;
    if (this.aliasedCount > MAX_ALIASED_VALUES) {
      this.fail(offset, `YAML aliases stand for more than ${MAX_ALIASED_VALUES} values`);
    }
  }

  private plain(text: string): Value {
    const { implicit } = this.options;
    return implicit === undefined ? readPlain(text) : first(call(implicit, text));
  }

  private readerOf(tag: string): Reader | undefined {
    if (this.options.explicit === undefined) {
      const type = tag.startsWith(TAG_PREFIX) ? tag.slice(TAG_PREFIX.length) : "";
      return Object.hasOwn(EXPLICIT, type) ? EXPLICIT[type] : undefined;
    }
    const own = index(this.options.explicit, tag);
    return own === undefined ? undefined : (text) => first(call(own, text));
  }

  private scalar({ range, source, tag, type }: yaml.Scalar.Parsed): Value {
    const text = encodeUtf8(source);
    const read = tag === undefined ? undefined : this.readerOf(tag);
    if (read === undefined) return type === "PLAIN" ? this.plain(text) : text;
    return read(text) ?? this.fail(range[0], `invalid '${tag}' value: '${text}'`);
  }

  private addPair(map: LuaTable, keyNode: yaml.ParsedNode, node: yaml.ParsedNode | null): void {
    const [key, value] = [this.value(keyNode), this.value(node)];
    if (key !== "<<" && keyNode.tag !== `${TAG_PREFIX}merge`) return map.set(key, value);
    const offset = (node ?? keyNode).range[0];
    const source = yaml.isAlias(node) ? this.anchors.get(node.source)!.node : node;
    if (!yaml.isCollection(source)) {
      this.fail(offset, `invalid '<<' merge event: ${tostring(value)}`);
    }
    (yaml.isSeq(source) ? (value as LuaTable).toArray() : [value]).forEach((merged, i) => {
      if (!(merged instanceof LuaTable)) {
        this.fail(offset, `invalid '<<' sequence element ${i + 1}: ${tostring(merged)}`);
      }
      for (const [name, field] of [...merged.entries()]) {
        this.countAliased(1, offset);
        if (map.get(name) === undefined) map.set(name, field);
      }
    });
  }
}

/** The value of each document. */
export function loadDocuments(text: string, options: LoadOptions): Value[] {
  if (text.length > MAX_YAML_BYTES) {
    throw new LuaError(`0:0: YAML text is longer than ${MAX_YAML_BYTES >> 20} MiB`);
  }
  if (!isUtf8(text)) throw new LuaError("0:0: YAML text must be UTF-8");
  // deno-lint-ignore no-control-regex
  if (/[\0-\x08\x0b\x0c\x0e-\x1f\x7f]/.test(text)) {
    throw new LuaError("0:0: control characters are not allowed");
  }
  const loader = new Loader(options);
  // The search for repeated keys takes quadratic time, and lyaml lets the last one win.
  const composer = new yaml.Composer({
    schema: "failsafe",
    uniqueKeys: false,
    resolveKnownTags: false,
  });
  const documents = [];
  for (const { contents, errors: [error] } of composer.compose(loader.tokens(decodeUtf8(text)))) {
    if (error !== undefined) loader.fail(error.pos[0], encodeUtf8(error.message));
    loader.anchors.clear();
    documents.push(loader.value(contents));
  }
  return documents;
}
