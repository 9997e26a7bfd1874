/** Whether `require` could find a module, as far as that shows without running anything. */
import { dirname } from "node:path";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { candidateFiles, currentState, encodeUtf8, isFile } from "../../lua/mod.ts";
import type { Mentions } from "./mentions.ts";
import { CONTRACTS } from "../assembly.ts";

/** A library does not say which script requires it, so that may be in any folder above. */
function foldersUpTo(root: string, folder: string): string[] {
  return folder.length <= root.length ? [root] : [folder, ...foldersUpTo(root, dirname(folder))];
}

function packagePathsIn({ sections }: Settings): string[] {
  return CONTRACTS.sections.filter(({ name }) => name in sections)
    .flatMap((section) => section.luaPaths?.(sections[section.name]) ?? []).map(encodeUtf8);
}

/** `mentions` are those of the whole site, as one file may prepare `package` for the others. */
export function moduleFinder(
  mentions: readonly Mentions[],
  settings: Settings,
): (name: string, folder: string) => boolean {
  const { builtins, loaded } = currentState();
  const provided = new Set(mentions.flatMap(({ provided }) => provided));
  const templates = [
    ...new Set(mentions.flatMap(({ templates }) => templates)),
    ...packagePathsIn(settings),
  ];
  const pathFor = (folder: string): string => {
    // Scripts run in their own folder. "/lib/?.lua" is often the end of `folder .. "/lib/?.lua"`.
    const own = templates.map((template) => `${encodeUtf8(folder)}/${template}`);
    const path = [luaPathFor(folder, settings), ...own, ...templates].join(";").split(";");
    return path.filter((template) => template.startsWith("/")).join(";");
  };
  return (name, folder) =>
    Object.hasOwn(builtins, name) || loaded.get(name) !== undefined || provided.has(name) ||
    foldersUpTo(settings.root, folder).some((each) =>
      candidateFiles(name, pathFor(each)).some(isFile)
    );
}
