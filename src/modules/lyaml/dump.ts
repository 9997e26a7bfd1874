/** `lyaml.dump`, in libyaml's layout, except that long lines are not folded. */
import * as yaml from "../../system/packages/yaml.ts";
import {
  decodeUtf8,
  encodeUtf8,
  isNumber,
  LuaTable,
  runtimeError,
  tostring,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { isUtf8 } from "../../system/bytes.ts";
import { MAX_YAML_DEPTH } from "./limits.ts";
import { NULL_TYPE, type Reader } from "./scalars.ts";

const { DOUBLE_QUOTED, LITERAL_BLOCK, PLAIN, SINGLE_QUOTED } = yaml.SCALAR_STYLE;
const LAYOUT = { schema: yaml.FAILSAFE_SCHEMA, seqNoIndent: true, lineWidth: -1 };
/** Space at the start of a text or the end of a line is easily lost in a block. */
const UNFIT_FOR_BLOCK = /^\s|[\t ](?:\n|$)/;
const SPECIAL_NUMBERS = new Map<Value, string>([[Infinity, ".inf"], [-Infinity, "-.inf"], [
  NaN,
  ".nan",
]]);

export function isNull(value: Value): boolean {
  return value instanceof LuaTable && value.metatable?.get("_type") === NULL_TYPE;
}

function scalarOf(value: string, style: yaml.ScalarStyle = PLAIN): yaml.ScalarNode {
  return { kind: "scalar", tag: yaml.strTag.tagName, tagged: false, style, value };
}

export class Dumper {
  private readonly written = new Set<Value>();

  /** `anchors` gives the name of each value that is to be written once and then referred to. */
  constructor(private readonly anchors: Map<Value, string>, private readonly readPlain: Reader) {}

  document(value: Value): string {
    const contents = this.node(value, 0);
    const document = { contents, explicitStart: true, explicitEnd: true, directives: [] };
    return encodeUtf8(yaml.present([document], LAYOUT));
  }

  private node(value: Value, depth: number): yaml.Node {
    if (isNull(value)) return scalarOf("~");
    const anchor = this.anchors.get(value);
    if (anchor !== undefined && this.written.has(value)) return { kind: "alias", anchor };
    if (anchor !== undefined) this.written.add(value);
    const node = value instanceof LuaTable ? this.collection(value, depth + 1) : this.scalar(value);
    node.anchor = anchor;
    return node;
  }

  private collection(table: LuaTable, depth: number): yaml.SequenceNode | yaml.MappingNode {
    if (depth > MAX_YAML_DEPTH) {
      throw runtimeError(
        `cannot dump a table that holds itself, or nests over ${MAX_YAML_DEPTH} deep`,
      );
    }
    const entries = [...table.entries()];
    const plain = { tagged: false, style: yaml.COLLECTION_STYLE.BLOCK };
    if (entries.every((_, i) => table.get(i + 1) !== undefined)) {
      const items = entries.map((_, i) => this.node(table.get(i + 1), depth));
      return { kind: "sequence", tag: yaml.seqTag.tagName, items, ...plain };
    }
    const items = entries.map(([key, field]) => ({
      key: this.node(key, depth),
      value: this.node(field, depth),
    }));
    return { kind: "mapping", tag: yaml.mapTag.tagName, items, ...plain };
  }

  private scalar(value: Value): yaml.ScalarNode {
    if (isNumber(value) || typeof value === "boolean") {
      return scalarOf(SPECIAL_NUMBERS.get(value) ?? tostring(value));
    }
    if (typeof value !== "string") {
      throw runtimeError(`cannot dump object of type '${typeName(value)}'`);
    }
    if (!isUtf8(value)) throw runtimeError("cannot dump a string that is not UTF-8");
    const text = decodeUtf8(value);
    if (this.readPlain(value) !== value) return scalarOf(text, SINGLE_QUOTED);
    if (!value.includes("\n")) return scalarOf(text);
    return scalarOf(text, UNFIT_FOR_BLOCK.test(value) ? DOUBLE_QUOTED : LITERAL_BLOCK);
  }
}
