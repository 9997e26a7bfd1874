/** The files that a site with TypeScript modules keeps to itself. */
import type { Site } from "../../../modules/host.ts";
import { typeScriptSources } from "../../../modules/typescript/entry.ts";
import { realPath } from "../../../system/files/mod.ts";

const IMPORTABLE = /\.([cm]?[jt]sx?|json|wasm)$/i;
/** TypeScript or an editor's copy of it, installed packages, and the lists of them. */
const OF_A_PROJECT = [
  /\.([cm]?ts|[jt]sx)([~#]|[._-](bak|backup|old|orig|copy|save|new|tmp|swp|\d+))?$/i,
  /\/node_modules\//i,
  /\/(deno\.(jsonc?|lock)|(package(-lock)?|tsconfig)\.json|yarn\.lock|pnpm-lock\.yaml)$/i,
];

/** Why the file counts as a module's source, to follow "it is". Nothing if it does not. */
export function moduleKindOf(path: string, site: Site): string | undefined {
  if (!site.modules?.length) return undefined;
  const all = typeScriptSources(site);
  const real = realPath(path);
  const owner = all.find(({ realPaths }) => realPaths.has(real));
  if (owner !== undefined) return `a part of the TypeScript module ${owner.path}`;
  const doubt = IMPORTABLE.test(path) ? all.find(({ doubt }) => doubt)?.doubt : undefined;
  return doubt && `perhaps imported by a TypeScript module, which cannot be told while ${doubt}`;
}

/** The same for a file that no module needs to import. `path` starts at the root. */
export function projectKindOf(path: string, site: Site): string | undefined {
  const isOurs = !!site.modules?.length && OF_A_PROJECT.some((pattern) => pattern.test(path));
  return isOurs ? "a part of the site's TypeScript" : undefined;
}
