/** What a `moongate.lua` may decide when the site can rewrite it. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { isWithin, realPathOf } from "../../system/sandbox/paths.ts";
import { placeThatCanChange, readablePlaces, writablePlaces } from "./site_rights.ts";

/** The settings that give rights, or that the supervisor acts on outside the sandbox. */
const GUARDED = {
  sandbox: "--sandbox",
  readOnly: "--read-only",
  allowRead: "--allow-read",
  allowWrite: "--allow-write",
  allowNet: "--allow-net",
  allowRun: "--allow-run",
  allowedLinks: "--allow-link",
  root: "--root",
  rootFromRequest: "--root",
  configFile: "--config",
  data: "--data",
  kv: "--kv",
  linger: "--linger",
  listen: "--listen",
  socketMode: "--socket-mode",
  accessLog: "--access-log",
  errorLog: "--error-log",
} as const satisfies Partial<Record<keyof Settings, string>>;

export function canRewriteConfig(settings: Settings): boolean {
  const { configFile } = settings;
  return configFile !== undefined &&
    placeThatCanChange(configFile, writablePlaces(settings)) !== undefined;
}

/** Returns `full`, which includes the site's own file. Throws if that file has widened a right. */
export function refuseWidening(trusted: Settings, full: Settings): Settings {
  for (const key of Object.keys(GUARDED) as (keyof typeof GUARDED)[]) {
    if (JSON.stringify(trusted[key]) === JSON.stringify(full[key])) continue;
    throw new Error(
      `${trusted.configFile} sets ${GUARDED[key]}, but the site can rewrite that file: ` +
        "give it as a flag, or move the file out of the site's reach and give --config",
    );
  }
  const allowed = [...readablePlaces(trusted), ...writablePlaces(trusted)].map(realPathOf);
  for (const path of readablePlaces(full)) {
    if (allowed.some((place) => isWithin(realPathOf(path), place))) continue;
    throw new Error(
      `${trusted.configFile} needs ${path}, but the site can rewrite that file: ` +
        `give --allow-read ${path}`,
    );
  }
  return full;
}
