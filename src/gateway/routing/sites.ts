/** The site that a request belongs to: the one that was named, or else the web server's. */
import { encodeUtf8, probe } from "../../lua/mod.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { HttpError } from "../../web/http_error.ts";
import type { Address } from "../contract.ts";
import { enterRelease } from "../release.ts";
import { serverRoot } from "./address.ts";
import { defaultDataFolder } from "../settings/data_folder.ts";
import { folderOf, isSameVersion } from "../../system/files/paths.ts";
import type { ScriptKinds } from "./script_kinds.ts";
import type { Settings } from "../settings/settings.ts";
import { SiteFiles } from "./site_files.ts";

/** A web server can make its root from the Host header, so there is no end of them. */
const MAX_SITES = 1024;

/** The root of the script at `filename`, for when none has been named. */
export function rootOfScript(
  variables: Map<string, string>,
  filename: string,
  kinds: ScriptKinds,
): string {
  const root = serverRoot(variables, filename);
  if (root !== undefined) return root;
  const extraPath = new RegExp(`(?<=\\.(?:${kinds.extensions.join("|")}))/.*`, "is");
  return folderOf(filename.replace(extraPath, ""));
}

/** A site's settings can hold access rules, so it is not served without them. */
function refuseUnreadSettings(root: string, { configFile }: Settings): void {
  const path = `${root}/moongate.lua`;
  const own = probe(path);
  if (own === undefined) return;
  const read = configFile === undefined ? undefined : probe(configFile);
  if (read !== undefined && isSameVersion(own, read)) return;
  throw new HttpError(500, `${path} has not been read: start Moongate with --root ${root}`);
}

export class Sites {
  private readonly named: SiteFiles;
  private readonly byRoot = new BoundedCache<string, SiteFiles>(MAX_SITES);
  private hasOwnDataFolders: boolean | undefined;

  constructor(private readonly settings: Settings, private readonly kinds: ScriptKinds) {
    this.named = new SiteFiles(settings, kinds);
  }

  /** Also enters its release, and fills in DOCUMENT_ROOT if the web server has not. */
  select(variables: Map<string, string>, { filename }: Address): SiteFiles {
    const files = this.settings.rootFromRequest && filename !== undefined
      ? this.at(rootOfScript(variables, filename, this.kinds))
      : this.named;
    enterRelease(files.settings.root);
    if (!variables.get("DOCUMENT_ROOT")) {
      variables.set("DOCUMENT_ROOT", encodeUtf8(files.settings.root));
    }
    return files;
  }

  private at(root: string): SiteFiles {
    let files = this.byRoot.get(root);
    if (files === undefined) {
      const { settings } = this;
      refuseUnreadSettings(root, settings);
      this.hasOwnDataFolders ??= settings.data === defaultDataFolder(settings.root);
      const data = this.hasOwnDataFolders ? defaultDataFolder(root) : settings.data;
      this.byRoot.set(root, files = new SiteFiles({ ...settings, root, data }, this.kinds));
    }
    return files;
  }
}
