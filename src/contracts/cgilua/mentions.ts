/** Telling a CGILua script from other Lua without running it. */
import { decodeSource, fromBytes, protect, Scanner } from "../../lua/mod.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** An application may require `cgilua.lp` or `cgilua.urlcode`, but would use none of these. */
const SCRIPT_MEMBERS = ["POST", "put", "print", "htmlheader", "contentheader", "redirect"];

/** Whether the code in a file, not counting its comments and strings, uses CGILua's request API. */
export function callsCgilua(path: string): boolean {
  const outcome = protect(() => {
    const source = decodeSource(fromBytes(fileSystem.readFile(path)), path).replace(/^#.*/, "");
    const scanner = new Scanner(source, "=script");
    let [owner, dot] = ["", ""];
    for (let token; (token = scanner.next()).kind !== "<eof>"; [owner, dot] = [dot, token.text]) {
      if (owner === "cgilua" && dot === "." && SCRIPT_MEMBERS.includes(token.text)) return true;
    }
    return false;
  });
  // Loading a malformed file reports what is wrong with it.
  return outcome.ok && outcome.value;
}
