/** What the text of a script or of `config.lua` says about CGILua, without running it. */
import { decodeSource, fromBytes, protect, reaches, readLua } from "../../lua/mod.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** An application may require `cgilua.lp` or `cgilua.urlcode`, but would use none of these. */
const SCRIPT_MEMBERS = ["POST", "put", "print", "htmlheader", "contentheader", "redirect"];

/** Whether the code in a file, not counting its comments and strings, uses CGILua's request API. */
export function callsCgilua(path: string): boolean {
  const outcome = protect(() => {
    const { mentions } = readLua(decodeSource(fromBytes(fileSystem.readFile(path)), path));
    return SCRIPT_MEMBERS.some((name) => mentions.some((it) => reaches(it, `cgilua.${name}`)));
  });
  // Loading a malformed file reports what is wrong with it.
  return outcome.ok && outcome.value;
}

/** The extensions that `source` names in calls of `addscripthandler`, but for those of plain files. */
export function scriptExtensionsIn(source: string): string[] {
  return readLua(source).mentions.flatMap(({ name, arguments: [extension, handler] }) => {
    const isPlain = typeof handler === "object" && handler.path.includes("plain");
    if (name.toLowerCase() !== "addscripthandler" || typeof extension !== "string" || isPlain) {
      return [];
    }
    return [extension.replace(/^\./, "").toLowerCase()];
  });
}
