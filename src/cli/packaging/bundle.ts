/** The program as plain JavaScript files that need no package. */
import { readdirSync } from "node:fs";
import { relative } from "node:path";
import { CHECKOUT, runTool, scratchFolder } from "./tools.ts";

const HELPER_THREAD = "src/storage/bridge/helper_thread";

/** File names and their text. `mod.js` is the command. What loads lazily has a file of its own. */
export function bundleProgram(): Record<string, string> {
  using output = scratchFolder();
  runTool(Deno.execPath(), [
    "bundle",
    "--minify",
    "--code-splitting",
    `--outdir=${output.path}`,
    "mod.ts",
    `${HELPER_THREAD}.ts`,
  ]);
  const files = readdirSync(output.path, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => `${parentPath}/${name}`)
    .toSorted()
    // The executable takes an empty file for a damaged one.
    .map((path) => [relative(output.path, path), Deno.readTextFileSync(path) || "\n"]);
  return {
    ...Object.fromEntries(files),
    // The bridge starts its thread from a file of this name beside its own code.
    "helper_thread.ts": `import "./${HELPER_THREAD}.js";\n`,
    "LICENSES.txt": licenses(),
  };
}

/** The part of `deno info --json` that says which packages are in use. */
interface Graph {
  readonly modules: readonly { npmPackage?: string }[];
  readonly npmPackages: Record<string, { localPath: string; dependencies: string[] }>;
}

/** Ours, and that of each npm package that the bundle draws on. */
function licenses(): string {
  const graph: Graph = JSON.parse(runTool(Deno.execPath(), ["info", "--json", "mod.ts"]));
  const folders = new Map([["moongate", CHECKOUT]]);
  const add = (id: string | undefined): void => {
    if (id === undefined || id.startsWith("@types/") || folders.has(id)) return;
    const { localPath, dependencies } = graph.npmPackages[id]!;
    folders.set(id, localPath);
    dependencies.forEach(add);
  };
  for (const { npmPackage } of graph.modules) add(npmPackage);
  return [...folders].flatMap(([id, folder]) =>
    readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `==== ${id}\n\n${Deno.readTextFileSync(`${folder}/${name}`)}`)
  ).join("\n");
}
