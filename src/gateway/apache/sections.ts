/** Which sections apply to a request, and the directives that they add up to. */
import { compileRegex } from "../../modules/apache/mod.ts";
import { nameOf } from "../files.ts";
import type { ApacheSettings, Directives } from "./settings.ts";

function merged(parent: Directives, child: Directives): Directives {
  const join = <Item>(theirs: readonly Item[], own: readonly Item[]): readonly Item[] => {
    if (child.inherit === "none") return own;
    return child.inherit === "parent-last" ? [...own, ...theirs] : [...theirs, ...own];
  };
  return {
    ...parent,
    ...child,
    hooks: join(parent.hooks, child.hooks),
    mappings: join(parent.mappings, child.mappings),
    packagePaths: join(parent.packagePaths, child.packagePaths),
  };
}

/** A folder's index file has two URLs, and a rule for either must hold for both. All are bytes. */
export function directivesFor(
  { directives, sections }: ApacheSettings,
  uris: readonly string[],
  filename: string,
): Directives {
  const subjects = { uri: uris, filename: [filename], name: [nameOf(filename)] };
  return sections
    .filter(({ subject, pattern }) => subjects[subject].some(compileRegex(pattern)))
    .reduce((parent, section) => merged(parent, section.directives), directives);
}
