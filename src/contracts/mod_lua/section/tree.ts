/** A site's settings as the Apache directives that say the same, for `r:config`. */
import type { SiteSettings } from "../../../gateway/contract.ts";
import { encodeUtf8, listOf, type LuaTable, tableOf } from "../../../lua/mod.ts";
import type { ApacheSettings, Callback, Directives, Phase, Rule, Section } from "./settings.ts";

/** A directive with its arguments, as bytes, or the first line of a block with those within it. */
type Line = string | { readonly opener: string; readonly children: readonly Line[] };

const BLOCK_NAMES = { uri: "LocationMatch", filename: "DirectoryMatch", name: "FilesMatch" };

function stated(name: string, value: string | number | undefined): Line[] {
  return value === undefined ? [] : [`${name} ${value}`];
}

function callbackText({ file, name }: Callback): string {
  return `${encodeUtf8(file)} ${name}`;
}

function hookDirective(phase: Phase): string {
  const name = phase.replace(/(?:^|_)(id$|.)/g, (_, start) => start.toUpperCase());
  return phase === "quick_handler" ? `Lua${name}` : `LuaHook${name}`;
}

function ruleLine(rule: Rule): Line {
  if ("not" in rule) return { opener: "<RequireNone", children: [ruleLine(rule.not)] };
  if ("need" in rule) {
    const opener = rule.need === "all" ? "<RequireAll" : "<RequireAny";
    return { opener, children: rule.rules.map(ruleLine) };
  }
  const { provider, args } = rule;
  return ["Require", typeof provider === "string" ? provider : provider.label, ...args].join(" ");
}

function directiveLines(directives: Directives): Line[] {
  const { hooks, mappings, packagePaths, packageCpaths, authUserFile, require } = directives;
  return [
    ...(directives.defines ?? []).map((name) => `Define ${name}`),
    ...stated("LuaInherit", directives.inherit),
    ...stated("LuaScope", directives.scope),
    ...stated("LuaCodeCache", directives.codeCache),
    ...stated("LogLevel", directives.logLevel),
    ...packagePaths.map((path) => `LuaPackagePath ${encodeUtf8(path)}`),
    ...packageCpaths.map((path) => `LuaPackageCPath ${encodeUtf8(path)}`),
    ...mappings.map((mapping) => `LuaMapHandler ${mapping.pattern} ${callbackText(mapping)}`),
    ...hooks.map((hook) =>
      `${hookDirective(hook.phase)} ${callbackText(hook)} ${hook.order}`.replace(/ middle$/, "")
    ),
    ...stated("SetInputFilter", directives.inputFilters?.join(";")),
    ...stated("SetOutputFilter", directives.outputFilters?.join(";")),
    ...stated("AuthName", directives.authName),
    ...stated("AuthUserFile", authUserFile && encodeUtf8(authUserFile)),
    ...stated("DBDriver", directives.dbd?.driver),
    ...(require === undefined ? [] : [ruleLine(require)]),
  ];
}

function sectionLine({ subject, pattern, directives }: Section): Line {
  return { opener: `<${BLOCK_NAMES[subject]} ${pattern}`, children: directiveLines(directives) };
}

function serverLines(settings: SiteSettings): Line[] {
  return [
    `DocumentRoot ${encodeUtf8(settings.root)}`,
    `DirectoryIndex ${encodeUtf8(settings.index.join(" "))}`,
    `Timeout ${settings.timeout}`,
    `LimitRequestBody ${settings.maxBody}`,
    `MaxRequestWorkers ${settings.maxWorkers ?? Math.max(settings.workers, 1)}`,
    `MaxConnectionsPerChild ${settings.maxRequests}`,
    `AllowOverride ${settings.htaccess ? "AuthConfig Limit" : "None"}`,
    ...stated("AddDefaultCharset", settings.charset),
    ...stated("ErrorLog", settings.errorLog && encodeUtf8(settings.errorLog)),
  ];
}

/** A Lua table keeps no line numbers, so each `line` is 0. */
function tableOfLines(lines: readonly Line[], file: string): LuaTable {
  return listOf(lines.map((line) =>
    tableOf({
      directive: typeof line === "string" ? line : `${line.opener}>`,
      file,
      line: 0,
      children: typeof line === "string" ? undefined : tableOfLines(line.children, file),
    })
  ));
}

export function configTree(settings: SiteSettings, site: ApacheSettings): LuaTable {
  const filters = site.filters.map((filter) => {
    const name = filter.direction === "input" ? "LuaInputFilter" : "LuaOutputFilter";
    return `${name} ${filter.label} ${callbackText(filter)}`;
  });
  return tableOfLines([
    ...serverLines(settings),
    ...filters,
    ...directiveLines(site.directives),
    ...site.sections.map(sectionLine),
  ], encodeUtf8(settings.configFile ?? ""));
}
