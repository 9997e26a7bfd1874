/** The file that answers for a folder. */
import * as fileSystem from "../../system/files/mod.ts";
import { nameOf } from "../../system/files/paths.ts";
import type { SiteFiles } from "./site_files.ts";

export interface Found {
  readonly path: string;
  readonly info: Deno.FileInfo;
}

function namesIn(folder: string): string[] {
  try {
    return fileSystem.readDir(folder).map(({ name }) => name).sort();
  } catch {
    return [];
  }
}

/**
 * `folder` ends in a slash. As in WSAPI, the last resort is the `.lua` file of the folder's own
 * name. If no name fits exactly, case is ignored, as it was on a Windows server.
 */
export function findIndex(
  folder: string,
  files: SiteFiles,
  scriptsOnly: boolean,
): Found | undefined {
  const wanted = [...files.settings.index, `${nameOf(folder.slice(0, -1))}.lua`];
  const firstOf = (names: readonly string[]): Found | undefined => {
    for (const name of names) {
      const path = folder + name;
      const info = fileSystem.probe(path);
      if (info?.isFile && (!scriptsOnly || files.isScript(path, info))) return { path, info };
    }
    return undefined;
  };
  const inAnyCase = (present: readonly string[]): string[] =>
    files.settings.index.flatMap((name) =>
      present.filter((each) => each.toLowerCase() === name.toLowerCase())
    );
  return firstOf(wanted) ?? firstOf(inAnyCase(namesIn(folder)));
}

/** For the log: what would give a folder an index. */
export function indexAdvice(folder: string, files: SiteFiles): string {
  const likely = namesIn(folder).find((name) => /^(index|default|main|home)\b/i.test(name));
  if (likely === undefined) return "To give it one, pass --index NAME";
  const isListed = files.settings.index.some((name) => name.toLowerCase() === likely.toLowerCase());
  return isListed
    ? `To have Moongate send ${likely}, ${SEND_FILES}`
    : `To use ${likely}, pass --index ${likely}`;
}

export const SEND_FILES = "have the web server pass the variable MOONGATE_STATIC=1";
