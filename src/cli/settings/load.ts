/** Joins the sources of settings: a flag beats the environment, which beats `moongate.lua`. */
import { dryRunOf } from "../../gateway/running/dry_run.ts";
import { type Mount, type Settings, settingsFor } from "../../gateway/settings/settings.ts";
import { describeSystemError, fromBytes } from "../../lua/mod.ts";
import { messageOf } from "../../system/errors.ts";
import type { Contracts } from "../../gateway/contracts.ts";
import { type ConfigFile, readConfigFile } from "./config_file.ts";
import { readEnvironment } from "./environment.ts";
import type { Context, Option, Source } from "./options.ts";

/** Given the other sources' settings, decides whether `moongate.lua` is run or passed over. */
export type ConfigGuard = (withoutFile: Settings) => boolean;

/** `defaults` are the command's own, and yield to every source. Throws a one-line error. */
export function readSettings(
  chosen: Source,
  contracts: Contracts,
  defaults: Partial<Settings>,
  mayRunConfig?: ConfigGuard,
): Settings {
  const kinds = contracts.kinds.names;
  const sources = [readEnvironment(), chosen];
  const fallbackRoot = defaults.root ?? chosen.base;
  const early = merge(sources, fallbackRoot, kinds);
  const earlyRoot = early.root ?? fallbackRoot;
  requireEntry(earlyRoot, "folder", "the root");

  const configFile = early.configFile ?? existing(`${earlyRoot}/moongate.lua`);
  let config: ConfigFile | undefined;
  const withoutFile = (): Settings => settingsFor(earlyRoot, { ...defaults, ...early, configFile });
  if (configFile !== undefined && (mayRunConfig?.(withoutFile()) ?? true)) {
    requireEntry(configFile, "file", "the settings");
    sources.unshift(config = readConfigFile(configFile, settingsFor(earlyRoot, early), contracts));
  }
  const namedRoot = merge(sources, earlyRoot, kinds).root;
  const root = namedRoot ?? fallbackRoot;
  const settings = settingsFor(root, {
    ...defaults,
    ...merge(sources, root, kinds),
    sections: config?.readSections(root) ?? {},
    configFile,
    rootFromRequest: namedRoot === undefined && defaults.rootFromRequest === true,
  });
  validate(settings);
  validateWorkers(settings);
  return {
    ...settings,
    ...rulesInPlace(settings),
    mounts: longestFirst(settings.mounts),
    fallbacks: longestFirst(settings.fallbacks),
    kinds: settings.kinds.toSorted((a, b) => b.path.length - a.path.length),
  };
}

/** Adds to the sections what only running the site's code can tell. */
export function completeSections(settings: Settings, { sections, modules }: Contracts): Settings {
  const completed = { ...settings.sections };
  for (const section of sections) {
    const data = completed[section.name];
    if (data === undefined || section.complete === undefined) continue;
    completed[section.name] = section.complete(data, settings, dryRunOf(settings, modules));
  }
  return { ...settings, sections: completed };
}

/** Rules that stand in the settings are reported by the lines of that file. */
function rulesInPlace({ apacheRulesText: text, configFile }: Settings): Partial<Settings> {
  if (text === undefined) return {};
  if (configFile === undefined) throw new Error("Only moongate.lua can hold rules: name a file");
  const whole = fromBytes(Deno.readFileSync(configFile)).replace(/\r\n?/g, "\n");
  const above = whole.slice(0, Math.max(whole.indexOf(text), 0)).replace(/[^\n]/g, "");
  return { apacheRules: configFile, apacheRulesText: above + text };
}

function longestFirst(mounts: readonly Mount[]): Mount[] {
  return mounts.toSorted((a, b) => b.prefix.length - a.prefix.length);
}

/** Later sources win. A list replaces an earlier source's list as a whole. */
function merge(
  sources: readonly Source[],
  root: string,
  kinds: readonly string[],
): Partial<Settings> {
  let merged: Partial<Settings> = {};
  for (const source of sources) {
    for (const option of source.given.keys()) {
      const parsed = parse(source, option, { base: source.base, root, kinds });
      merged = { ...merged, ...parsed, switches: { ...merged.switches, ...parsed.switches } };
    }
  }
  return merged;
}

function parse(source: Source, option: Option, context: Context): Partial<Settings> {
  const parsed: Record<string, unknown> = { ...option.ifEmpty };
  for (const text of source.given.get(option)!) {
    try {
      for (const [key, value] of Object.entries(option.parse(text, context))) {
        parsed[key] = option.isList ? [parsed[key] ?? [], value].flat() : value;
      }
    } catch (error) {
      const problem = `${source.label(option)} ${JSON.stringify(text)}`;
      throw new Error(`Invalid ${problem}: ${messageOf(error)}`, { cause: error });
    }
  }
  return parsed;
}

function validate(settings: Settings): void {
  const { root, mounts, fallbacks, kinds, allowedLinks, apacheRules, modules } = settings;
  requireEntry(root, "folder", "the root");
  if (apacheRules !== undefined) requireEntry(apacheRules, "file", "Apache's rules");
  for (const { prefix, script } of mounts) requireEntry(script, "file", `the mount ${prefix}/`);
  for (const { prefix, script } of fallbacks) {
    requireEntry(script, "file", `the fallback ${prefix}/`);
  }
  for (const { name, file } of modules) requireEntry(file, "file", `the module ${name}`);
  for (const folder of allowedLinks) requireEntry(folder, undefined, "links");
  for (const { path, kind } of kinds) requireEntry(path, undefined, `the kind ${kind}`);
}

function validateWorkers({ workers, maxWorkers = Infinity }: Settings): void {
  if (workers <= maxWorkers) return;
  throw new Error(`--max-workers (${maxWorkers}) cannot be less than --workers (${workers})`);
}

function requireEntry(path: string, type: "file" | "folder" | undefined, purpose: string): void {
  let problem: string;
  try {
    const { isDirectory } = Deno.statSync(path);
    if (type === undefined || isDirectory === (type === "folder")) return;
    problem = `it is not a ${type}`;
  } catch (error) {
    problem = describeSystemError(error)[0];
  }
  throw new Error(`Cannot use ${path} for ${purpose}: ${problem}`);
}

/** A file that exists but cannot be read must be reported, not passed over. */
function existing(path: string): string | undefined {
  try {
    Deno.lstatSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
  }
  return path;
}
