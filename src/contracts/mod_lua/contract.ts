/** Apache's mod_lua: handlers, and the hooks, filters and rules of the `apache` section. */
import { type Contract, type Section, sectionIn } from "../../gateway/contract.ts";
import { APACHE_MODULES } from "./api/mod.ts";
import { translateDirective } from "./section/from_apache.ts";
import { readApacheSection } from "./section/read.ts";
import type { ApacheSettings } from "./section/settings.ts";
import { Handlers } from "./serving/handlers.ts";
import { apachePhases } from "./serving/phases.ts";

const SECTION: Section<ApacheSettings> = {
  name: "apache",
  read: readApacheSection,
  fromApache: translateDirective,
  luaPaths: (site) => [site, ...site.sections].flatMap(({ directives }) => directives.packagePaths),
};

export const MOD_LUA: Contract = {
  modules: APACHE_MODULES,
  kinds: [{
    name: "mod_lua",
    apacheHandler: "lua-script",
    serve: (visit, script, router) => router.part(Handlers).serve(visit, script),
  }],
  section: SECTION,
  extension: (settings, router) =>
    apachePhases(sectionIn(settings, SECTION)!, router.part(Handlers)),
};
