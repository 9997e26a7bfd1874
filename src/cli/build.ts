/** `deno task build`, `install` and `pack`. Each takes the folder to write to, or has its own. */
import { resolve } from "node:path";
import project from "../../package.json" with { type: "json" };
import { messageOf } from "../system/errors.ts";
import { buildersDeno, writeExecutable } from "../tools/packaging/executable.ts";
import { writeNpmPackage } from "../tools/packaging/npm_package.ts";
import { CHECKOUT } from "../tools/packaging/tools.ts";
import { COMMANDS } from "./commands.ts";

/** Where `deno install` puts programs. */
function installFolder(): string {
  const { DENO_INSTALL_ROOT, HOME } = Deno.env.toObject();
  if (DENO_INSTALL_ROOT) return resolve(DENO_INSTALL_ROOT, "bin");
  if (HOME) return resolve(HOME, ".deno/bin");
  throw new Error("There is no HOME to install to: name a folder, as in deno task install DIR");
}

function produce(task: string | undefined, chosen: string | undefined): void {
  const folder = chosen !== undefined
    ? resolve(Deno.env.get("INIT_CWD") ?? ".", chosen)
    : task === "install"
    ? installFolder()
    : resolve(CHECKOUT, "dist");
  const path = `${folder}/${task === "pack" ? `moongate-${project.version}.tgz` : "moongate"}`;
  const commands = COMMANDS.map(({ name }) => name);
  if (task === "pack") writeNpmPackage(path, commands);
  else writeExecutable(path, buildersDeno(), commands);
  console.log("Wrote %s", path);
  if (task === "install" && !Deno.env.get("PATH")?.split(":").includes(folder)) {
    console.log('Add its folder to PATH: export PATH="%s:$PATH"', folder);
  }
}

try {
  produce(Deno.args[0], Deno.args[1]);
} catch (error) {
  console.error("moongate: %s", messageOf(error));
  Deno.exit(1);
}
