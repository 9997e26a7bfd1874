/** `lyaml.load`. The `js-yaml` package reads the structure, and lyaml's rules give the types. */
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
import { percentDecode } from "../../web/url.ts";
import { MAX_ALIASED_VALUES, MAX_YAML_BYTES, MAX_YAML_DEPTH, memoryWatch } from "./limits.ts";
import { EXPLICIT, type Reader, readPlain } from "./scalars.ts";

const TAG_PREFIX = "tag:yaml.org,2002:";
const TOO_DEEP = `YAML nests more than ${MAX_YAML_DEPTH} levels deep`;
const { ALIAS, MAPPING, POP, SCALAR, SEQUENCE } = yaml.EVENT_ID;

type NodeEvent = yaml.ScalarEvent | yaml.SequenceEvent | yaml.MappingEvent;

export interface LoadOptions {
  /** A table of functions by tag, in place of the standard ones. */
  readonly explicit: Value;
  readonly implicit: Value;
}

interface Loaded {
  readonly value: Value;
  readonly event: NodeEvent;
  /** How many values it holds, with its aliases spelled out. */
  size: number;
}

function offsetOf(event: NodeEvent): number {
  return event.type === SCALAR ? event.valueStart : event.start;
}

/** `reason` is bytes. */
function failAt(text: string, offset: number, reason: string): never {
  const lines = text.slice(0, Math.max(offset, 0)).split(/\r\n?|\n/);
  throw new LuaError(`${lines.length}:${lines.at(-1)!.length + 1}: ${reason}`);
}

// The parser refuses a continued line that is not indented, such as a closing brace below its key.
// libyaml accepts those, and the parser reads them correctly if that one complaint is dropped.
const { throwAt } = yaml.YAMLException;
yaml.YAMLException.throwAt = (source, position, reason) =>
  (reason === "deficient indentation" ? undefined : throwAt(source, position, reason)) as never;

function parse(text: string, checkMemory: () => void): yaml.Event[] {
  // The parser reads its depth limit for each value, which is our only chance to stop it midway.
  const maxDepth = { valueOf: () => (checkMemory(), MAX_YAML_DEPTH + 2) } as number;
  try {
    return yaml.parseEvents(text, { maxDepth });
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    const reason = error.reason.includes("maxDepth") ? TOO_DEEP : encodeUtf8(error.reason);
    failAt(text, error.mark?.position ?? 0, reason);
  }
}

class Loader {
  /** Last first, so that each is dropped as it is used. */
  private readonly events: yaml.Event[];
  private readonly checkMemory = memoryWatch();
  private readonly anchors = new Map<string, Loaded>();
  private directives: readonly yaml.DocumentDirective[] = [];
  private valueCount = 0;
  private aliasedCount = 0;

  constructor(private readonly text: string, private readonly options: LoadOptions) {
    this.events = parse(text, this.checkMemory).reverse();
  }

  documents(): Value[] {
    const documents = [];
    while (this.events.length > 0) {
      this.directives = (this.events.pop() as yaml.DocumentEvent).directives;
      this.anchors.clear();
      while (!this.closes()) documents.push(this.next().value);
    }
    return documents;
  }

  /** Takes the end of a collection or a document, if that comes next. */
  private closes(): boolean {
    return this.events.at(-1)!.type === POP && this.events.pop() !== undefined;
  }

  private next(): Loaded {
    this.checkMemory();
    const event = this.events.pop() as NodeEvent | yaml.AliasEvent;
    const anchor = event.anchorStart < 0 ? "" : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === ALIAS) return this.follow(anchor, event.anchorStart - 1);
    const countBefore = this.valueCount++;
    const value = event.type === SCALAR ? this.scalar(event) : new LuaTable();
    const loaded = { value, event, size: 1 };
    if (anchor !== "") this.anchors.set(anchor, loaded);
    while (event.type !== SCALAR && !this.closes()) {
      if (event.type === MAPPING) this.addPair(value as LuaTable, this.next(), this.next());
      else (value as LuaTable).push(this.next().value);
    }
    loaded.size = this.valueCount - countBefore;
    return loaded;
  }

  private follow(anchor: string, offset: number): Loaded {
    const loaded = this.anchors.get(anchor) ??
      failAt(this.text, offset, `invalid reference: ${encodeUtf8(anchor)}`);
    this.valueCount += loaded.size;
    this.countAliased(loaded.size, offset);
    return loaded;
  }

  private countAliased(count: number, offset: number): void {
    this.aliasedCount += count;
    if (this.aliasedCount > MAX_ALIASED_VALUES) {
      failAt(this.text, offset, `YAML aliases stand for more than ${MAX_ALIASED_VALUES} values`);
    }
  }

  /** The whole tag, as bytes. */
  private tagOf({ tagStart, tagEnd }: NodeEvent): string | undefined {
    if (tagStart < 0) return undefined;
    const written = this.text.slice(tagStart, tagEnd);
    if (written.startsWith("!<")) return percentDecode(encodeUtf8(written.slice(2, -1)));
    const handle = /^!(?:[^!]*!)?/.exec(written)![0];
    const declared = this.directives.find((each) => each.kind === "tag" && each.handle === handle);
    const prefix = declared?.kind === "tag"
      ? declared.prefix
      : handle === "!!"
      ? TAG_PREFIX
      : handle;
    return percentDecode(encodeUtf8(prefix + written.slice(handle.length)));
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

  private scalar(event: yaml.ScalarEvent): Value {
    const text = encodeUtf8(yaml.getScalarValue(this.text, event));
    const tag = this.tagOf(event);
    const read = tag === undefined ? undefined : this.readerOf(tag);
    if (read === undefined) {
      return event.style === yaml.SCALAR_STYLE.PLAIN ? this.plain(text) : text;
    }
    return read(text) ?? failAt(this.text, offsetOf(event), `invalid '${tag}' value: '${text}'`);
  }

  private addPair(map: LuaTable, key: Loaded, { value, event }: Loaded): void {
    if (key.value !== "<<" && this.tagOf(key.event) !== `${TAG_PREFIX}merge`) {
      return map.set(key.value, value);
    }
    const offset = offsetOf(key.event);
    if (event.type === SCALAR) {
      failAt(this.text, offset, `invalid '<<' merge event: ${tostring(value)}`);
    }
    (event.type === SEQUENCE ? (value as LuaTable).toArray() : [value]).forEach((merged, i) => {
      if (!(merged instanceof LuaTable)) {
        failAt(this.text, offset, `invalid '<<' sequence element ${i + 1}: ${tostring(merged)}`);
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
  return new Loader(decodeUtf8(text), options).documents();
}
