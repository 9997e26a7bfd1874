/**
 * Whether `io.flush()` may send a page's headers. Pages set headers after output, and after a flush
 * too, so it may only where the text of the loaded files shows that no header can follow.
 */
import {
  currentState,
  decodeSource,
  encodeUtf8,
  fromBytes,
  type Mention,
  protect,
  readLua,
} from "../../lua/mod.ts";
import type { ContractVisit, Script } from "../../gateway/contract.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { readFile } from "../../system/files/mod.ts";
import { translatePage } from "./translate.ts";

export const IGNORE_IO_FLUSH = {
  name: "ignore_io_flush",
  help: "let io.flush() send nothing in CGILua scripts and Lua Pages",
};

const MAX_KNOWN_FILES = 256;
const FLUSHES = ["flush", "setvbuf"];
const LOADERS = "require include dofile loadfile load loadstring doscript doif compile".split(" ");

/** By module, the functions and tables through which it can change the status or a header. */
const SETTERS: Readonly<Record<string, string>> = {
  "cgilua":
    "header contentheader htmlheader contenttype redirect setstatus Response handle handlelp " +
    "put_header enablesession",
  "cgilua.cookies": "set sethtml delete",
  "cgilua.session": "new open force_open destroy logout enable",
  "cgilua.authentication": "check logout",
};
const OTHER_LIBRARIES = ["io", "os", "string", "table", "shelve"];

const known = new BoundedCache<string, readonly Mention[] | undefined>(MAX_KNOWN_FILES);

/** Nothing if the file cannot be read to its end. */
function read(path: string): readonly Mention[] | undefined {
  const outcome = protect(() => {
    const text = decodeSource(fromBytes(readFile(path)), path);
    const isPage = !/\.(lua|f?cgi)$/i.test(path) && /<[%?]|\$\||<!--\$\$/.test(text);
    return readLua(isPage ? translatePage(text) : text);
  });
  if (!outcome.ok || !outcome.value.isComplete) return undefined;
  const names = [...FLUSHES, ...LOADERS, ...Object.values(SETTERS).join(" ").split(" ")];
  return outcome.value.mentions.filter(({ name, use }) =>
    use !== "declared" && names.includes(name)
  );
}

function setsHeader({ root, name }: Mention): boolean {
  const { loaded } = currentState();
  return !OTHER_LIBRARIES.includes(root) &&
    Object.entries(SETTERS).some(([module, names]) =>
      loaded.get(module) !== undefined && names.split(" ").includes(name)
    );
}

/** Whether it could bring in code that has not been read here. */
function loadsCode({ name, arguments: [module] }: Mention): boolean {
  if (name !== "require" || typeof module !== "string") return LOADERS.includes(name);
  const { loaded, builtins } = currentState();
  return loaded.get(module) === undefined && (!(module in builtins) || module.startsWith("cgi"));
}

/** The first place that could set a header after the flush, as `file:line`. */
function obstacleIn(script: Script): string | undefined {
  const files = Array.from(currentState().loadedFiles, ([path, version]) => {
    const key = `${version}\0${path}`;
    return { path, mentions: known.get(key) ?? known.set(key, read(path)) };
  });
  const isFlush = ({ name }: Mention): boolean => FLUSHES.includes(name);
  const flushesElsewhere = files.some(({ path, mentions }) =>
    path !== script.path && mentions?.some(isFlush)
  );
  for (const { path, mentions } of files) {
    if (mentions === undefined) return path;
    // If only the script itself flushes, the top level of every other file has already run.
    const alreadyRun = flushesElsewhere
      ? 0
      : path === script.path
      ? mentions.findIndex(isFlush)
      : mentions.length;
    const obstacle = mentions.find((mention, at) =>
      (at >= alreadyRun || mention.isInFunction || mention.isInLoop || mention.use !== "called") &&
      (setsHeader(mention) || loadsCode(mention))
    );
    if (obstacle !== undefined) return `${path}:${obstacle.line}`;
  }
  return undefined;
}

export function mayFlush(visit: ContractVisit, script: Script): boolean {
  if (visit.settings.switches[IGNORE_IO_FLUSH.name]) return false;
  const obstacle = obstacleIn(script);
  if (obstacle !== undefined && visit.settings.dev) {
    const reason = `${encodeUtf8(obstacle)} could still set a header`;
    visit.log(`io.flush() sends nothing, as ${reason}. moongate.web.flush() always sends`);
  }
  return obstacle === undefined;
}
