/** Apache's mod_lua: handlers, and the hooks, filters and rules of the `apache` section. */
import type { Contract, Section, SiteSettings } from "../../gateway/contract.ts";
import { sectionIn } from "../shared/sections.ts";
import type { AdoptedInSection, ToolSupport } from "../shared/tool_support.ts";
import { APACHE_MODULES } from "./api/mod.ts";
import { faultsIn } from "./faults.ts";
import type { Directives } from "./section/settings.ts";
import { translateDirective } from "./section/from_apache.ts";
import { readApacheSection } from "./section/read.ts";
import type { ApacheSettings } from "./section/settings.ts";
import { Handlers } from "./serving/handlers.ts";
import { apachePhases } from "./serving/phases.ts";

const SECTION: Section<ApacheSettings> = {
  name: "apache",
  read: readApacheSection,
};

export const MOD_LUA: Contract = {
  modules: APACHE_MODULES,
  kinds: [{
    name: "mod_lua",
    apacheHandler: "lua-script",
    serve: (visit, script, services) => services.part(Handlers).serve(visit, script),
  }],
  section: SECTION,
  extension: (settings, services) =>
    apachePhases(sectionIn(settings, SECTION)!, services.part(Handlers)),
};

function directivesIn(settings: SiteSettings): Directives[] {
  const site = sectionIn(settings, SECTION);
  return (site === undefined ? [] : [site, ...site.sections]).map(({ directives }) => directives);
}

export const MOD_LUA_TOOLS: ToolSupport = {
  luaPaths(settings): string[] {
    return directivesIn(settings).flatMap((it) => [...it.packagePaths, ...it.packageCpaths]);
  },
  mappedUrls: (settings) =>
    directivesIn(settings).flatMap(({ mappings }) => mappings)
      .map(({ pattern, file }) => [pattern, file]),
  mayGuard: (settings) =>
    directivesIn(settings).some(({ hooks, require }) => hooks.length > 0 || require !== undefined),
  faultsIn,
  fromApache(directive, origin): AdoptedInSection | undefined {
    const adopted = translateDirective(directive, origin);
    return adopted && { ...adopted, section: SECTION.name };
  },
};
