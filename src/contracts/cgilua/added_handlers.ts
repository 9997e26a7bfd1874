/** Learning which extensions a site's `config.lua` gives to `addscripthandler`. */
import type { ContractVisit, ScriptKind, Services } from "../../gateway/contract.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { currentState, fileVersion } from "../../lua/mod.ts";
import { decodePath, fromBytes } from "../../system/bytes.ts";
import { probe, readFile } from "../../system/files/mod.ts";
import { configureCgilua } from "./cycle.ts";
import { processedExtensions } from "./handlers.ts";
import { scriptExtensionsIn } from "./mentions.ts";

const MAX_SITES = 1024;

interface Learnt {
  readonly kinds: ReadonlyMap<string, ScriptKind>;
  /** The versions of `config.lua` and of the files that it loaded. */
  readonly sources: ReadonlyMap<string, string | undefined>;
}

export class AddedHandlers {
  private readonly byConfig = new BoundedCache<string, Learnt>(MAX_SITES);

  constructor(private readonly services: Services) {}

  kindsFor(visit: ContractVisit, kind: ScriptKind): Learnt["kinds"] | undefined {
    const config = `${decodePath(visit.request.variables.get("DOCUMENT_ROOT")!)}/cgilua/config.lua`;
    if (probe(config) === undefined) return undefined;
    let learnt = this.byConfig.get(config);
    if (!learnt || [...learnt.sources].some(([path, version]) => fileVersion(path) !== version)) {
      this.byConfig.set(config, learnt = this.learn(visit, config, kind));
    }
    return learnt.kinds;
  }

  private learn(visit: ContractVisit, config: string, kind: ScriptKind): Learnt {
    const sources = new Map([[config, fileVersion(config)]]);
    const dryRun = this.services.dryRunFor(visit, config);
    const extensions = dryRun(visit.settings.root, configureCgilua, () => {
      for (const [path, version] of currentState().loadedFiles) sources.set(path, version);
      return processedExtensions();
    });
    // One run may not reach every call, and a script's source must never be served as a file.
    extensions.push(...scriptExtensionsIn(fromBytes(readFile(config))));
    return { sources, kinds: new Map(extensions.map((extension) => [extension, kind])) };
  }
}
