/** `RewriteMap`: text files and Apache's own functions. */
import { decodePath, fromBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { isSameVersion } from "../../system/files/paths.ts";
import { lowerAscii } from "../../system/text/replace.ts";
import { percentDecode } from "../../web/url.ts";
import { Closed, closingOnFailure, type Place } from "../answers.ts";
import { type Readers, Setting } from "../config/scope.ts";
import { escapePath, upperAscii } from "../escapes.ts";
import type { Round } from "../round.ts";
import { choiceOf, decodeConfig } from "../syntax.ts";

type Lookup = (key: string) => string | undefined;

const FUNCTIONS = {
  tolower: lowerAscii,
  toupper: upperAscii,
  escape: escapePath,
  unescape: percentDecode,
};

const MAPS = new Setting<{ readonly name: string; readonly lookUp: Lookup }>();

/** The file is read again when it has changed. The first line for a key counts. */
function textMap(path: string): Lookup {
  let known: { info: Deno.FileInfo; entries: Map<string, string> } | undefined;
  return (key) => {
    const info = files.stat(path);
    if (known === undefined || !isSameVersion(known.info, info)) {
      const lines = decodeConfig(fromBytes(files.readFile(path))).matchAll(
        /^([^# \t\r\n][^ \t\r\n]*)[ \t]+([^ \t\r\n]+)/gm,
      );
      known = {
        info,
        entries: new Map(Array.from(lines, ([, key, value]) => [key!, value!] as const).reverse()),
      };
    }
    return known.entries.get(key);
  };
}

function randomMap(path: string): Lookup {
  const lookUp = textMap(path);
  return (key) => {
    const choices = lookUp(key)?.split("|");
    return choices?.[Math.floor(Math.random() * choices.length)];
  };
}

export const MAP_READERS: Readers = {
  RewriteMap({ args: [name = "", source = ""] }, { scope, place, locate, mayClose }): void {
    const [, kind = "txt", where] = /^(?:([^:/]+):)?(.*)/s.exec(source)!;
    let lookUp: Lookup;
    if (/^int$/i.test(kind)) {
      lookUp = FUNCTIONS[choiceOf(where!, Object.keys(FUNCTIONS) as (keyof typeof FUNCTIONS)[])];
    } else if (/^(txt|rnd)$/i.test(kind)) {
      lookUp = (/^txt$/i.test(kind) ? textMap : randomMap)(decodePath(locate(where!)));
    } else {
      const closed = new Closed(
        place,
        `Moongate has no maps of the kind ${kind}`,
        "make it a txt: map",
      );
      mayClose(closed);
      lookUp = () => {
        throw closed;
      };
    }
    MAPS.add(scope, { name, lookUp: closingOnFailure(place, lookUp) });
  },
};

export function lookUpInMap(r: Round, name: string, key: string, place: Place): string | undefined {
  const map = MAPS.all(r.shared.site.host).findLast((each) => each.name === name);
  if (map !== undefined) return map.lookUp(key);
  const remedy = "put its RewriteMap line in the file that the apache_rules setting names";
  throw new Closed(place, `the map ${name} is not known`, remedy);
}
