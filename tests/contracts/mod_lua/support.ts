/** A site in this process whose `moongate.lua` has an `apache` section. */
import { readFileSync } from "node:fs";
import { loadSettings } from "../../../src/cli/assembly.ts";
import { localSite } from "../../support/gateway.ts";

export function settingsAt(root) {
  return loadSettings({ given: new Map(), base: root, label: ({ name }) => name });
}

/** `section` is the Lua text between the braces. */
export function configWith(section) {
  return { "moongate.lua": `return { apache = { ${section} } }` };
}

export function apacheSite(section, files, more = () => ({})) {
  return localSite(
    { ...configWith(section), ...files },
    (root) => ({ sections: settingsAt(root).sections, ...more(root) }),
  );
}

export function handler(body) {
  return `function handle(r) ${body} end`;
}

/** The blocks of Lua in the manual. */
export function documentedExamples() {
  const page = readFileSync(new URL("../../../docs/mod-lua.md", import.meta.url), "utf8");
  return Array.from(page.matchAll(/^```lua\n(.*?)^```/gms), ([, code]) => code);
}
