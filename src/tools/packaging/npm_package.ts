/**
 * An npm package of the executable, and of the same program as a library. It depends on npm's
 * `deno`, so the machine needs none.
 */
import { dirname } from "node:path";
import project from "../../../package.json" with { type: "json" };
import { bundleProgram } from "./bundle.ts";
import { writeExecutable } from "./executable.ts";
import { CHECKOUT, runTool, scratchFolder } from "./tools.ts";

/** npm links the command from elsewhere, and puts dependencies inside a package or beside it. */
const FIND_PACKAGED_DENO = `_package=$(command -p readlink -f "$0")
  _package=\${_package%/*}
  for _own in "$_package"/node_modules/@deno/*/deno "$_package"/../@deno/*/deno; do
    [ -x "$_own" ] && break
  done`;

const MANIFEST = {
  name: project.name,
  version: project.version,
  description: project.description,
  license: project.license,
  type: project.type,
  exports: { types: "./lib/mod.d.ts", default: "./lib/mod.js" },
  bin: { moongate: "moongate" },
  os: ["linux", "darwin"],
  dependencies: project.optionalDependencies,
};

const EXPORTED_FUNCTION = /^(\/\*\*(?:(?!\*\/)[^])*\*\/\n)export async (function [^]*?) \{$/gm;

/** Deno reads no TypeScript source in a package. These are `mod.ts`'s types and signatures. */
function declarations(): string {
  const read = (file: string): string => Deno.readTextFileSync(CHECKOUT + file);
  const signatures = Array.from(
    read("mod.ts").matchAll(EXPORTED_FUNCTION),
    ([, comment, signature]) => `${comment}export declare ${signature};\n`,
  );
  return [read("src/cli/embedding/types.ts"), ...signatures].join("\n");
}

export function writeNpmPackage(tarball: string, commands: readonly string[]): void {
  using scratch = scratchFolder();
  const folder = `${scratch.path}/package`;
  const files = bundleProgram();
  writeExecutable(`${folder}/moongate`, FIND_PACKAGED_DENO, commands, files);
  for (const [name, text] of Object.entries({ ...files, "mod.d.ts": declarations() })) {
    Deno.mkdirSync(dirname(`${folder}/lib/${name}`), { recursive: true });
    Deno.writeTextFileSync(`${folder}/lib/${name}`, text);
  }
  Deno.writeTextFileSync(`${folder}/package.json`, `${JSON.stringify(MANIFEST, null, 2)}\n`);
  Deno.copyFileSync(`${CHECKOUT}/LICENSE`, `${folder}/LICENSE`);
  Deno.mkdirSync(dirname(tarball), { recursive: true });
  runTool("tar", ["-czf", tarball, "-C", scratch.path, "package"]);
}
