/** Learning which extensions a site's `config.lua` gives to `addscripthandler`. */
import type { Router } from "../../gateway/extension.ts";
import { BufferedReply } from "../../web/replies/reply.ts";
import type { ScriptKind } from "../../gateway/contract.ts";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import { IDLE_STREAMS } from "../../gateway/running/streams.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { returnTo, workingFolder } from "../../system/files/working_folder.ts";
import type { ActiveVisit } from "../../gateway/visit.ts";
import { createState, fileVersion, protect, resetEngine, Unwind } from "../../lua/mod.ts";
import { attachHost, type Visit } from "../../modules/host.ts";
import { decodePath, encodeUtf8, fromBytes } from "../../system/bytes.ts";
import { probe, readFile } from "../../system/files/mod.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import type { ResponseSink } from "../../web/exchange.ts";
import { configureCgilua } from "./cycle.ts";
import { processedExtensions } from "./handlers.ts";
import { scriptExtensionsIn } from "./mentions.ts";

const MAX_SITES = 1024;

const NOWHERE: ResponseSink = {
  send() {},
  begin() {},
  write: () => true,
  writeFile() {},
  end() {},
  abort() {},
};

interface Learnt {
  readonly kinds: ReadonlyMap<string, ScriptKind>;
  /** The versions of `config.lua` and of the files that it loaded. */
  readonly sources: ReadonlyMap<string, string | undefined>;
}

export class AddedHandlers {
  private readonly byConfig = new BoundedCache<string, Learnt>(MAX_SITES);

  constructor(private readonly router: Router) {}

  kindsFor(visit: ActiveVisit, kind: ScriptKind): Learnt["kinds"] | undefined {
    const config = `${decodePath(visit.request.variables.get("DOCUMENT_ROOT")!)}/cgilua/config.lua`;
    if (probe(config) === undefined) return undefined;
    let learnt = this.byConfig.get(config);
    if (!learnt || [...learnt.sources].some(([path, version]) => fileVersion(path) !== version)) {
      this.byConfig.set(config, learnt = this.rehearse(visit, config, kind));
    }
    return learnt.kinds;
  }

  /** Runs `config.lua` for a copy of the request, in a state and with a reply that are thrown away. */
  private rehearse(
    { id, request, settings }: ActiveVisit,
    config: string,
    kind: ScriptKind,
  ): Learnt {
    const { contracts } = this.router;
    const variables = new Map(request.variables).set("SCRIPT_FILENAME", encodeUtf8(config));
    const visit: Visit = {
      id,
      request: { launcher: request.launcher, variables, body: bodyOf("") },
      reply: new BufferedReply(NOWHERE),
      log() {},
      fail() {},
      logError() {},
      expectCgiHeaders() {},
    };
    const state = createState({
      builtins: contracts.modules,
      path: luaPathFor(settings.root, settings),
      stdio: { ...IDLE_STREAMS, write() {} },
      version: settings.lua,
    });
    attachHost(state, { site: settings, visit, onRequestEnd: (release) => state.onClose(release) });
    const sources = new Map([[config, fileVersion(config)]]);
    const folder = workingFolder();
    try {
      state.run(() => protect(configureCgilua));
    } catch (thrown) {
      if (!(thrown instanceof Unwind)) throw thrown;
      resetEngine();
    }
    const extensions = state.run(processedExtensions);
    // One run may not reach every call, and a script's source must never be served as a file.
    extensions.push(...scriptExtensionsIn(fromBytes(readFile(config))));
    for (const [path, version] of state.loadedFiles) sources.set(path, version);
    state.close();
    returnTo(folder);
    const added = extensions.filter((each) => !contracts.kinds.extensions.includes(each));
    return { sources, kinds: new Map(added.map((extension) => [extension, kind])) };
  }
}
