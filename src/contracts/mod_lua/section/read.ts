/** Reads the `apache` section of `moongate.lua`, whose keys are Apache's directives in snake case. */
import { dirname, resolve } from "node:path";
import { parseLuaPath } from "../../../system/text/values.ts";
import { fixedFolderOf } from "../serving/mappings.ts";
import {
  type ApacheSettings,
  type Callback,
  CODE_CACHES,
  type Directives,
  type Filter,
  type Hook,
  INHERITANCES,
  type Mapping,
  ORDERS,
  type Phase,
  PHASES,
  SCOPES,
  type Section,
} from "./settings.ts";
import { isWithin } from "../../../system/files/paths.ts";
import { encodeUtf8, type Value } from "../../../lua/mod.ts";
import { compileRegex, type DbdSettings, DRIVER_NAMES, LOG_LEVELS } from "../api/mod.ts";
import { unknownName } from "../../../system/text/suggest.ts";
import { ruleOf } from "./read_rules.ts";
import { Entry } from "../../shared/entry.ts";
import { fileGlobSource } from "../../../apache/patterns.ts";

/** These phases run before a request has a file, so only a location can have hooks for them. */
const URL_PHASES: readonly Phase[] = ["pre_translate_name", "translate_name"];
const SHARED_KEYS = [
  ...["root", "scope", "code_cache", "package_path", "package_cpath", "log_level", "map_handler"],
  ...["require", "auth_name", "auth_user_file", "set_input_filter", "set_output_filter"],
];
const SITE_KEYS = [
  ...["authz_provider", "input_filter", "output_filter", "dbd", "define", "sections"],
  ...["quick_handler", "hook_map_to_storage"],
];
/** In the order in which Apache applies them. */
const SELECTORS = [
  "directory",
  "directory_match",
  "files",
  "files_match",
  "location",
  "location_match",
];

/** What a section's directives can refer to. */
interface Context {
  readonly root: string;
  /** LuaRoot */
  readonly base: string;
  readonly providers: ReadonlyMap<string, Callback>;
  readonly filters: readonly Filter[];
}

function keyOf(phase: Phase): string {
  return phase === "quick_handler" ? phase : `hook_${phase}`;
}

function baseIn(section: Entry, outer: string): string {
  return section.field("root")?.path(outer, "folder") ?? outer;
}

function callbackOf(entry: Entry, base: string): Callback {
  const [file, name] = entry.tuple("FILE", "FUNCTION");
  return { file: file!.path(base, "file"), name: name!.bytes() };
}

function hookOf(entry: Entry, phase: Phase, base: string): Hook {
  const [file, name, order] = entry.tuple("FILE", "FUNCTION", '["early" or "late"]');
  const callback = { file: file!.path(base, "file"), name: name!.bytes() };
  return { ...callback, phase, order: order?.choice(ORDERS) ?? "middle" };
}

function patternOf(entry: Entry): string {
  const pattern = entry.bytes();
  entry.checking(() => compileRegex(pattern));
  return pattern;
}

function mappingOf(entry: Entry, base: string): Mapping {
  const [pattern, template, name] = entry.tuple("PATTERN", "FILE", "[FUNCTION]");
  const file = resolve(base, template!.text());
  const folder = fixedFolderOf(file);
  template!.existing(folder ?? file, folder === undefined ? "file" : "folder");
  return { pattern: patternOf(pattern!), file, name: name?.bytes() ?? "handle" };
}

function labelsOf(section: Entry, direction: string, { filters }: Context): string[] | undefined {
  const known = filters.filter((each) => each.direction === direction).map(({ label }) => label);
  return section.field(`set_${direction}_filter`)?.items().flatMap((item) =>
    item.bytes().toLowerCase().split(";").map((label) => {
      if (known.includes(label)) return label;
      return item.fail(
        known.length > 0 ? unknownName("filter", label, known) : `there is no ${direction}_filter`,
      );
    })
  );
}

function userFileOf(entry: Entry, { root, base }: Context): string {
  const path = entry.path(base, "file");
  if (!isWithin(path, root) || path.slice(root.length).includes("/.")) return path;
  return entry.fail(`visitors could download ${path}; start its name with a dot`);
}

function directivesOf(section: Entry, context: Context): Directives {
  const { base, providers } = context;
  const rule = section.field("require");
  const users = section.field("auth_user_file");
  const chosen: Partial<Directives> = {
    inherit: section.field("inherit")?.choice(INHERITANCES),
    scope: section.field("scope")?.choice(SCOPES),
    codeCache: section.field("code_cache")?.choice(CODE_CACHES),
    logLevel: section.field("log_level")?.choice(LOG_LEVELS),
    require: rule && ruleOf(rule, providers),
    authName: section.field("auth_name")?.bytes(),
    authUserFile: users && userFileOf(users, context),
    inputFilters: labelsOf(section, "input", context),
    outputFilters: labelsOf(section, "output", context),
  };
  const each = (key: string): Entry[] => section.field(key)?.tuples() ?? [];
  return {
    ...Object.fromEntries(Object.entries(chosen).filter(([, value]) => value !== undefined)),
    hooks: PHASES.flatMap((phase) => each(keyOf(phase)).map((hook) => hookOf(hook, phase, base))),
    mappings: each("map_handler").map((mapping) => mappingOf(mapping, base)),
    packagePaths: (section.field("package_path")?.items() ?? [])
      .map((path) => parseLuaPath(path.text(), base)),
    packageCpaths: (section.field("package_cpath")?.items() ?? [])
      .map((path) => parseLuaPath(path.text(), base, ["?.so"])),
  };
}

/** A path stands for itself and all below it. */
function prefixPattern(path: string): string {
  return `^${fileGlobSource(path, "[^/]")}${path.endsWith("/") ? "" : "(/|$)"}`;
}

function selectorOf(key: string, entry: Entry, root: string): Omit<Section, "directives"> {
  const subject = key.startsWith("location")
    ? "uri"
    : key.startsWith("files")
    ? "name"
    : "filename";
  if (key.endsWith("_match")) return { subject, pattern: patternOf(entry) };
  if (key === "files") return { subject, pattern: `^${fileGlobSource(entry.bytes(), ".")}$` };
  if (key === "directory") {
    // A rule for a misspelt folder would leave the real one open.
    const folder = /[*?[]/.test(entry.text())
      ? resolve(root, entry.text())
      : entry.path(root, "folder");
    return { subject, pattern: prefixPattern(encodeUtf8(folder)) };
  }
  if (!entry.bytes().startsWith("/")) entry.fail("expected a URL path that starts with /");
  return { subject, pattern: prefixPattern(entry.bytes()) };
}

function sectionsOf(entries: readonly Entry[], context: Context): Section[] {
  const { root } = context;
  const ranked = entries.map((entry) => {
    for (const key of SITE_KEYS) {
      entry.field(key)?.fail("it applies to the whole site, so it cannot stand in a section");
    }
    entry.allowOnly([...SELECTORS, "inherit", ...SHARED_KEYS, ...PHASES.map(keyOf)]);
    const [key, ...others] = SELECTORS.filter((key) => entry.field(key) !== undefined);
    if (key === undefined || others.length > 0) {
      return entry.fail(`expected exactly one of ${SELECTORS.join(", ")}`);
    }
    const selector = selectorOf(key, entry.field(key)!, root);
    for (const phase of selector.subject === "uri" ? [] : URL_PHASES) {
      entry.field(keyOf(phase))?.fail("it runs before there is a file, so it needs a location");
    }
    const directives = directivesOf(entry, { ...context, base: baseIn(entry, context.base) });
    const rank = SELECTORS.indexOf(key === "directory_match" ? key : key.replace("_match", ""));
    const depth = key === "directory"
      ? resolve(root, entry.field(key)!.text()).split("/").length
      : 0;
    return { rank, depth, section: { ...selector, directives } };
  });
  return ranked.sort((a, b) => a.rank - b.rank || a.depth - b.depth).map(({ section }) => section);
}

function dbdOf(entry: Entry, base: string): DbdSettings {
  entry.allowOnly(["driver", "params", "prepare_sql"]);
  const driver = entry.required("driver").choice(DRIVER_NAMES);
  const given = entry.required("params").bytes();
  const isFile = driver === "sqlite3" && !/^(file)?:/.test(given);
  const statements = entry.field("prepare_sql")?.named() ?? [];
  return {
    driver,
    params: isFile ? resolve(encodeUtf8(base), given) : given,
    prepared: Object.fromEntries(statements.map(([label, sql]) => [label, sql.bytes()])),
  };
}

/** `root` is the site's. Throws a one-line error that names the key at fault. */
export function readApacheSection(value: Value, configFile: string, root: string): ApacheSettings {
  const site = new Entry(value, "apache", configFile);
  site.allowOnly([...SHARED_KEYS, ...PHASES.map(keyOf), ...SITE_KEYS]);
  const base = baseIn(site, dirname(configFile));
  const callbacks = (key: string): [string, Callback][] =>
    (site.field(key)?.named() ?? []).map(([name, entry]) => [name, callbackOf(entry, base)]);
  const filters = (["input", "output"] as const).flatMap((direction) =>
    callbacks(`${direction}_filter`)
      .map(([label, callback]) => ({ ...callback, direction, label: label.toLowerCase() }))
  );
  const context = { root, base, filters, providers: new Map(callbacks("authz_provider")) };
  const dbd = site.field("dbd");
  const defines = site.field("define")?.items().map((name) => name.bytes());
  return {
    directives: { ...directivesOf(site, context), dbd: dbd && dbdOf(dbd, base), defines },
    sections: sectionsOf(site.field("sections")?.list() ?? [], context),
    filters,
  };
}
