/** cmark-lua's functions that turn text into HTML. A document has no nodes to walk or change. */
import {
  argumentError,
  checkInteger,
  checkString,
  type LuaTable,
  NONE,
  optInteger,
  tableOf,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { renderHtml } from "./render.ts";

const OPTIONS = {
  OPT_DEFAULT: 0,
  OPT_SOURCEPOS: 1 << 1,
  OPT_HARDBREAKS: 1 << 2,
  OPT_SAFE: 1 << 3,
  OPT_NOBREAKS: 1 << 4,
  OPT_NORMALIZE: 1 << 8,
  OPT_VALIDATE_UTF8: 1 << 9,
  OPT_SMART: 1 << 10,
  OPT_UNSAFE: 1 << 17,
};
const TREE_FUNCTIONS = `walk parse_file parser_new node_new node_first_child node_last_child
  node_next node_get_type node_get_literal iter_new render_xml render_man render_latex
  render_commonmark`;

/** It is parsed when it is rendered. Only `OPT_SMART` counts among the options for parsing. */
interface Document {
  readonly source: string;
  readonly isSmart: boolean;
}

const DOCUMENT = new UserdataKind<Document>("cmark_node *", () => ({}));

function checkOptions(given: Value, position: number): number {
  const options = optInteger(given, position) ?? 0;
  if (options & OPTIONS.OPT_SOURCEPOS) {
    throw argumentError(position, "OPT_SOURCEPOS is not supported in Moongate");
  }
  return options;
}

function checkPrefix(text: Value, length: Value): string {
  return checkString(text, 1).slice(0, checkInteger(length, 2));
}

function render({ source, isSmart }: Document, options: number): string {
  return renderHtml(source, {
    isSmart,
    isUnsafe: (options & OPTIONS.OPT_UNSAFE) !== 0,
    softBreak: options & OPTIONS.OPT_HARDBREAKS
      ? "<br />\n"
      : options & OPTIONS.OPT_NOBREAKS
      ? " "
      : "\n",
  });
}

function parse(source: string, options: number): Document {
  return { source, isSmart: (options & OPTIONS.OPT_SMART) !== 0 };
}

function open(): LuaTable {
  return tableOf({
    ...OPTIONS,
    version: () => 0x1f01,
    version_string: () => "0.31.1",
    parse_string: (text, options) =>
      DOCUMENT.create(parse(checkString(text, 1), checkOptions(options, 2))),
    parse_document: (text, length, options) =>
      DOCUMENT.create(parse(checkPrefix(text, length), checkOptions(options, 3))),
    render_html: (document, options) =>
      render(DOCUMENT.check(document, 1), checkOptions(options, 2)),
    markdown_to_html(text, length, given) {
      const options = checkOptions(given, 3);
      return render(parse(checkPrefix(text, length), options), options);
    },
    node_free: () => NONE,
    ...absent("cmark", TREE_FUNCTIONS, "it only turns text into HTML"),
  });
}

export default { cmark: open } satisfies Openers;
