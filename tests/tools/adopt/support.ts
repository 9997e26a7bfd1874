import { moongate } from "../../cli/command.ts";
import { startSite } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";

/** Adopts the folder `shop` among `files`. A file that starts with `#!` and ends with `--x` can be run. */
export async function adopted(files, ...flags) {
  const folder = tempFolder(files);
  for (const [name, text] of Object.entries(files)) {
    if (/^#![^]*--x$/.test(text)) Deno.chmodSync(`${folder.path}/${name}`, 0o755);
  }
  const run = (...args) => moongate(args, { cwd: folder.path });
  const result = await run("adopt", "shop", "--write", ...flags);
  return {
    ...folder,
    ...result,
    run,
    settings: () => Deno.readTextFileSync(`${folder.path}/shop/moongate.lua`),
    /** The status of each path, from a copy of the site. */
    async statuses(...paths) {
      await using site = await startSite({ root: `${folder.path}/shop` });
      const status = async (path) => {
        const response = await site.fetch(path);
        await response.text();
        return `${path} ${response.status}`;
      };
      return await Promise.all(paths.map(status));
    },
  };
}
