/** Assets: the well-known types of file that a web server may send itself, and a browser keep. */
import type { Settings } from "./settings.ts";

/**
 * A regular expression for their paths, to be matched without regard to case. It has neither
 * `.mjs`, whose type nginx does not know, nor `.zip`, which may be a packed database.
 */
export const ASSETS: string = String.raw`\.(css|js|wasm|png|jpe?g|gif|svg|webp|avif|ico|` +
  "woff2?|[ot]tf|mp[34]|ogg|webm|pdf)$";

const DEPLOYED_MAX_AGE = 3600;

/** The seconds for which a browser may keep an asset. With 0, no header says. */
export function assetMaxAge(settings: Settings, isBehindServer: boolean): number {
  if (settings.dev) return 0;
  return settings.assetMaxAge ?? (isBehindServer ? DEPLOYED_MAX_AGE : 0);
}
