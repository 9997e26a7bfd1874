/** For links: the path under which a trusted proxy shows the site. */
import { currentHost } from "../../modules/host.ts";
import { PREFIX_VARIABLE, withPrefix } from "../../web/origin.ts";

export function pathPrefix(): string {
  return currentHost().visit?.request.variables.get(PREFIX_VARIABLE) ?? "";
}

/** `url` as the visitor must ask for it. */
export function prefixed(url: string): string {
  return withPrefix(pathPrefix(), url);
}
