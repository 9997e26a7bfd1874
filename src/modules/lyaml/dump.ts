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

const LAYOUT = { indentSeq: false, lineWidth: 0, singleQuote: true, verifyAliasOrder: false };
/** Space at the start of a text or the end of a line is easily lost in a block. */
const UNFIT_FOR_BLOCK = /^\s|[\t ](?:\n|$)/;
const SPECIAL_NUMBERS = new Map<Value, string>([[Infinity, ".inf"], [-Infinity, "-.inf"], [
  NaN,
  ".nan",
]]);

export function isNull(value: Value): boolean {
  return value instanceof LuaTable && value.metatable?.get("_type") === NULL_TYPE;
}

export class Dumper {
  private readonly written = new Set<Value>();

  /** `anchors` gives the name of each value that is to be written once and then referred to. */
  constructor(private readonly anchors: Map<Value, string>, private readonly readPlain: Reader) {}

  document(value: Value): string {
    const document = new yaml.Document(null, { schema: "failsafe" });
    const root = document.contents = this.node(value, 0) as yaml.Scalar<null>;
    const text = document.toString({ ...LAYOUT, directives: true });
    const staysOnFirstLine = !yaml.isCollection(root) || root.items.length === 0 || root.anchor;
    return encodeUtf8(`${staysOnFirstLine ? text.replace("---\n", "--- ") : text}...\n`);
  }

  private node(value: Value, depth: number): yaml.Node {
    if (isNull(value)) return new yaml.Scalar("~");
    const anchor = this.anchors.get(value);
    if (anchor !== undefined && this.written.has(value)) return new yaml.Alias(anchor);
    if (anchor !== undefined) this.written.add(value);
    const node = value instanceof LuaTable ? this.collection(value, depth + 1) : this.scalar(value);
    node.anchor = anchor;
    return node;
  }

  private collection(table: LuaTable, depth: number): yaml.YAMLSeq | yaml.YAMLMap {
    if (depth > MAX_YAML_DEPTH) {
      throw runtimeError(
        `cannot dump a table that holds itself, or nests over ${MAX_YAML_DEPTH} deep`,
      );
    }
    const entries = [...table.entries()];
    if (entries.every((_, i) => table.get(i + 1) !== undefined)) {
      const items = entries.map((_, i) => this.node(table.get(i + 1), depth));
      return Object.assign(new yaml.YAMLSeq(), { items });
    }
    const items = entries.map(([key, field]) =>
      new yaml.Pair(this.node(key, depth), this.node(field, depth))
    );
    return Object.assign(new yaml.YAMLMap(), { items });
  }

  private scalar(value: Value): yaml.Scalar {
    if (isNumber(value) || typeof value === "boolean") {
      return new yaml.Scalar(SPECIAL_NUMBERS.get(value) ?? tostring(value));
    }
    if (typeof value !== "string") {
      throw runtimeError(`cannot dump object of type '${typeName(value)}'`);
    }
    if (!isUtf8(value)) throw runtimeError("cannot dump a string that is not UTF-8");
    const scalar = new yaml.Scalar(decodeUtf8(value));
    if (this.readPlain(value) !== value) scalar.type = "QUOTE_SINGLE";
    else if (value.includes("\n")) {
      scalar.type = UNFIT_FOR_BLOCK.test(value) ? "QUOTE_DOUBLE" : "BLOCK_LITERAL";
    }
    return scalar;
  }
}
