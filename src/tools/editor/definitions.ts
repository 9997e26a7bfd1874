/**
 * The definitions of the Lua APIs, in the notation of the Lua language server. Each file in
 * `definitions/` is a page of the reference. It starts with the page's opening, in `--` comments,
 * and then holds several modules, each from its `---@meta NAME` on.
 */
import { readdirSync } from "node:fs";
import { installation } from "../../system/installation.ts";

/** Where the executable has the files for editors. Only `moongate config` reads it. */
export const BUNDLED_DEFINITIONS = "definitions.json";

const MODULE_START = /^(?=---@meta )/m;

/** A comment, and the fields that share it. */
const GROUP_OF_FIELDS = /((?:^---(?!@).*\n)+)((?:^---@field .*\n)+)/gm;

export interface Source {
  readonly page: string;
  /** As Markdown. */
  readonly opening: string;
  /** The text of each module, by the name that scripts require. */
  readonly modules: ReadonlyMap<string, string>;
}

/** Works only in a checkout. */
export function readSources(): Source[] {
  const folder = new URL("./definitions/", import.meta.url);
  return readdirSync(folder).sort().map((file) => {
    const [opening, ...modules] = Deno.readTextFileSync(new URL(file, folder)).split(MODULE_START);
    return {
      page: file.replace(/\.lua$/, ""),
      opening: opening!.replace(/^-- ?/gm, "").trim(),
      modules: new Map(modules.map((text) => [/\S+$/m.exec(text)![0], `${text.trim()}\n`])),
    };
  });
}

/** The language server gives a comment only to the field that follows it. */
function withCommentOnEachField(text: string): string {
  return text.replace(
    GROUP_OF_FIELDS,
    (_, comment: string, fields: string) => fields.replace(/^(?=.)/gm, () => comment),
  );
}

/** The files for the language server, by name. It takes one module from each. */
export function definitionFiles(): Record<string, string> {
  if (installation() !== undefined) {
    return JSON.parse(Deno.readTextFileSync(new URL(BUNDLED_DEFINITIONS, Deno.mainModule)));
  }
  return Object.fromEntries(
    readSources().flatMap(({ modules }) => [...modules])
      .map(([name, text]) => [`${name}.lua`, withCommentOnEachField(text)]),
  );
}
