/** An npm package of the executable. It depends on npm's `deno`, so the machine needs none. */
import { dirname } from "node:path";
import project from "../../../package.json" with { type: "json" };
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
  bin: { moongate: "moongate" },
  os: ["linux", "darwin"],
  dependencies: project.optionalDependencies,
};

export function writeNpmPackage(tarball: string, commands: readonly string[]): void {
  using scratch = scratchFolder();
  const folder = `${scratch.path}/package`;
  writeExecutable(`${folder}/moongate`, FIND_PACKAGED_DENO, commands);
  Deno.writeTextFileSync(`${folder}/package.json`, `${JSON.stringify(MANIFEST, null, 2)}\n`);
  Deno.copyFileSync(`${CHECKOUT}/LICENSE`, `${folder}/LICENSE`);
  Deno.mkdirSync(dirname(tarball), { recursive: true });
  runTool("tar", ["-czf", tarball, "-C", scratch.path, "package"]);
}
