/** Markdown: the name that scripts can require. */
import { type Builtins, checkString } from "../../lua/mod.ts";
import { markdownToHtml } from "./markdown.ts";

export const MARKDOWN_MODULES: Builtins = {
  markdown: { load: () => (text) => markdownToHtml(checkString(text, 1)), yieldsTo: "path" },
};
