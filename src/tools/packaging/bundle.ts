/** The program as plain JavaScript files that need no package. */
import { readdirSync } from "node:fs";
import { relative } from "node:path";
import { bundledPath, SHARED } from "../../modules/on_demand.ts";
import { ON_DEMAND } from "../../modules/registry.ts";
import { BUNDLED_RUNNER } from "../../modules/typescript/entry.ts";
import { BUNDLED_DEFINITIONS, definitionFiles } from "../editor/definitions.ts";
import { CHECKOUT, runTool, scratchFolder } from "./tools.ts";

const HELPER_THREAD = "src/helper_thread";
/**
 * Each CGI request reads all that is in `program.cjs`. The other packages belong to the helper
 * thread, to libraries that have files of their own, or to `compare`.
 */
const CGI_PACKAGES = ["@noble/hashes", "fengari", "mrmime"];

/** The files of the commands that `executable.sh` leaves to `mod.js`. */
const OTHER_COMMANDS = readdirSync(`${CHECKOUT}/src/cli/commands`)
  .map((name) => name.replace(/\.ts$/, "")).filter((name) => name !== "cgi");

function bundle(...args: string[]): string {
  return runTool(Deno.execPath(), ["bundle", "--minify", ...args]);
}

/** File names and their text. `mod.js` is the command, and `cgi.js` the same for one request. */
export function bundleProgram(): Record<string, string> {
  const graph: Graph = JSON.parse(runTool(Deno.execPath(), ["info", "--json", "mod.ts"]));
  return {
    ...modules(),
    ...libraries(),
    "helper_thread.js": `import "./${HELPER_THREAD}.js";\n`,
    [BUNDLED_RUNNER]: withRequire(bundle("src/modules/typescript/runner.ts")),
    "cgi.js": bundle("src/tools/packaging/cgi_start.ts"),
    "program.cjs": programAsFunction(graph),
    [BUNDLED_DEFINITIONS]: JSON.stringify(definitionFiles()),
    "LICENSES.txt": licenses(graph),
  };
}

/** The oldest Deno that we support leaves minified CommonJS packages without a `require`. */
function withRequire(text: string): string {
  const definition = "const require = (name) => process.getBuiltinModule(name);\n";
  return text.includes("Dynamic require of") ? definition + text : text;
}

/** What loads lazily, such as a database driver, has a file of its own. */
function modules(): Record<string, string> {
  using output = scratchFolder();
  bundle("--code-splitting", `--outdir=${output.path}`, "mod.ts", `${HELPER_THREAD}.ts`);
  const paths = readdirSync(output.path, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => `${parentPath}/${name}`);
  return Object.fromEntries(
    paths.sort().map((
      path,
    ) => [relative(output.path, path), withRequire(Deno.readTextFileSync(path))]),
  );
}

/** A file for each library that `on_demand.ts` loads, without the modules that it is handed. */
function libraries(): Record<string, string> {
  const shared = Object.keys(SHARED).map((ending) => `--external=*${ending}`);
  return Object.fromEntries(
    Object.keys(ON_DEMAND).map((folder) => [
      bundledPath(folder),
      bundle("--format=cjs", ...shared, `src/modules/${folder}/mod.ts`),
    ]),
  );
}

/** The text of `program.cjs`: one function, which `cgi_start.ts` compiles and calls. */
function programAsFunction(graph: Graph): string {
  const leftOut = Object.values(graph.npmPackages)
    .filter(({ name }) => !CGI_PACKAGES.includes(name)).map(({ name }) =>
      `--external=npm:${name}@*`
    );
  leftOut.push(...OTHER_COMMANDS.map((name) => `--external=*/commands/${name}.ts`));
  return `(function (module, require, process) {${
    bundle("--format=cjs", ...leftOut, "src/cli/main.ts")
  }\n})`;
}

/** The part of `deno info --json` that says which packages are in use. */
interface Graph {
  readonly modules: readonly { npmPackage?: string }[];
  readonly npmPackages: Record<string, Package>;
}

interface Package {
  readonly name: string;
  readonly version: string;
  readonly registryUrl: string;
  readonly localPath?: string;
  readonly dependencies: readonly string[];
}

/** The oldest Deno that we support gives no `localPath`, so this follows the layout of its cache. */
function folderOf({ name, version, registryUrl, localPath }: Package): string {
  if (localPath !== undefined) return localPath;
  const { npmCache } = JSON.parse(runTool(Deno.execPath(), ["info", "--json"]));
  const { host, pathname } = new URL(registryUrl);
  return `${npmCache}/${host.replace(":", "_")}${pathname}/${name}/${version}`;
}

/** Moongate's licence, and that of each npm package that the bundle draws on. */
function licenses(graph: Graph): string {
  const folders = new Map([["moongate", CHECKOUT]]);
  const add = (id: string | undefined): void => {
    if (id === undefined || id.startsWith("@types/") || folders.has(id)) return;
    const used = graph.npmPackages[id]!;
    folders.set(id, folderOf(used));
    used.dependencies.forEach(add);
  };
  for (const { npmPackage } of graph.modules) add(npmPackage);
  return [...folders].flatMap(([id, folder]) =>
    readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `==== ${id}\n\n${Deno.readTextFileSync(`${folder}/${name}`)}`)
  ).join("\n");
}
