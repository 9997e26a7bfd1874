/** Parsing and text formats: the names that scripts can require. */
import { type Builtins, checkString } from "../../lua/mod.ts";
import { openCjson } from "./json/cjson.ts";
import { openJson } from "./json/json.ts";
import { openLpeg } from "./lpeg/lpeg.ts";
import { openRe } from "./lpeg/re.ts";
import { markdownToHtml } from "./markdown/markdown.ts";

export const TEXT_MODULES: Builtins = {
  "cjson": { load: () => openCjson(false) },
  "cjson.safe": { load: () => openCjson(true), setsGlobal: false },
  "json": { load: openJson, yieldsToFiles: true },
  "lpeg": { load: openLpeg },
  "markdown": {
    load: () => (text) => markdownToHtml(checkString(text, 1)),
    yieldsToFiles: true,
  },
  "re": { load: openRe },
};
