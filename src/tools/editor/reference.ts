/** The manual's reference, made from the definitions. `deno task reference` writes it. */
import { type Declaration, declarationsIn, type Entry, type Field } from "./declarations.ts";
import { readSources, type Source } from "./definitions.ts";

export const REFERENCE_FOLDER: URL = new URL("../../../docs/reference/", import.meta.url);

/** `fun(a: A): B` as `name(a: A): B`, and with a colon after the owner if it takes `self`. */
function signatureOf(owner: string | undefined, { name, isOptional, type }: Field): string {
  if (name.startsWith("[")) return `${owner ?? ""}${name}: ${type}`;
  const [, self, rest] = /^fun\((self\??(?:, )?)?(.*)/.exec(type) ?? [];
  const path = owner === undefined ? name : `${owner}${self ? ":" : "."}${name}`;
  if (rest !== undefined) return `${path}(${rest}`;
  return /^-?\d+$/.test(type) ? `${path} = ${type}` : `${path}${isOptional ? "?" : ""}: ${type}`;
}

function item(owner: string | undefined, { description, fields }: Entry): string {
  const signatures = fields.map((field) => `\`${signatureOf(owner, field)}\``);
  return `- ${signatures.join(", ")}\\\n  ${description}`;
}

function classSection(declaration: Declaration): string[] {
  const { name, description, type, calls, entries, variable, isGlobal, module } = declaration;
  const usage = [
    ...module && !isGlobal ? [`\`local ${variable} = require "${module}"\``] : [],
    ...calls.map((call) => `\`${call.replace(/^fun/, variable!)}\``),
  ];
  return [
    `## ${name}`,
    type === undefined ? description : `${description} It extends \`${type}\`.`,
    ...usage,
    entries.map((entry) => item(variable, entry)).join("\n"),
  ];
}

function listSection(heading: string, declarations: readonly Declaration[]): string[] {
  const items = declarations.map(({ kind, name, type, description }) =>
    kind === "alias"
      ? `- \`${name} = ${type}\`\\\n  ${description}`
      : item(undefined, { description, fields: [{ name, isOptional: false, type: type! }] })
  );
  return items.length === 0 ? [] : [`## ${heading}`, items.join("\n")];
}

function pageOf({ page, opening, modules }: Source): string {
  const declarations = [...modules.values()].flatMap(declarationsIn);
  const { class: classes = [], alias = [], global = [] } = Object.groupBy(
    declarations,
    ({ kind }) => kind,
  );
  const blocks = [
    `<!-- deno task reference makes this page from src/tools/editor/definitions/${page}.lua. -->`,
    `${opening.replace(/(?<=.)\n(?=.)/g, " ")} A \`?\` marks what may be nil or left out.`,
    ...classes.flatMap(classSection),
    ...listSection("Other globals", global),
    ...listSection("Other types", alias),
  ];
  return `${blocks.join("\n\n")}\n`;
}

/** The text of each page, by its file's name. */
export function referencePages(): Record<string, string> {
  return Object.fromEntries(readSources().map((source) => [`${source.page}.md`, pageOf(source)]));
}

if (import.meta.main) {
  Deno.mkdirSync(REFERENCE_FOLDER, { recursive: true });
  for (const [file, text] of Object.entries(referencePages())) {
    Deno.writeTextFileSync(new URL(file, REFERENCE_FOLDER), text);
  }
}
