/** Which sections apply to a request, and the directives that they add up to. */
import { compilePcre } from "../../../system/pcre/mod.ts";
import { compileRegex } from "../api/mod.ts";
import { nameOf } from "../../../system/files/paths.ts";
import type { ApacheSettings, Directives, Section } from "./settings.ts";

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
    packageCpaths: join(parent.packageCpaths, child.packageCpaths),
  };
}

/** As Apache does, gives scripts each named group of a section's pattern as `MATCH_NAME`. */
function matches({ pattern }: Section, text: string, variables: Map<string, string>): boolean {
  const groups = compileRegex(pattern)(text);
  if (groups === undefined) return false;
  for (const [name, numbers] of compilePcre(pattern).names) {
    const value = numbers.map((number) => groups[number]).find((each) => each !== undefined);
    if (value !== undefined) variables.set(`MATCH_${name.toUpperCase()}`, value);
  }
  return true;
}

/**
 * A folder's index file has two URLs, and a rule for either must hold for both. Before the URL has
 * been translated there is no file. All are bytes.
 */
export function directivesFor(
  { directives, sections }: ApacheSettings,
  { uris, filenames }: { uris: readonly string[]; filenames: readonly string[] },
  variables: Map<string, string>,
): Directives {
  const subjects = { filename: filenames, name: filenames.map(nameOf), uri: uris };
  // As in Apache, the sections of one kind are merged among themselves first.
  return Object.entries(subjects).reduce((outer, [subject, texts]) => {
    const matching = sections
      .filter((each) =>
        each.subject === subject && texts.some((text) => matches(each, text, variables))
      )
      .map((section) => section.directives);
    return matching.length === 0 ? outer : merged(outer, matching.reduce(merged));
  }, directives);
}
