/** A request as mod_lua's scripts share it, with the directives and the filters that apply to it. */
import { encodeUtf8, type LuaTable } from "../../../lua/mod.ts";
import { RequestRecord } from "../api/mod.ts";
import type { Script } from "../../../gateway/routing/targets.ts";
import type { ActiveVisit } from "../../../gateway/visit.ts";
import { filterInput, OutputChain } from "./filters.ts";
import {
  type ApacheSettings,
  type Directives,
  type Filter,
  NO_DIRECTIVES,
} from "../section/settings.ts";
import { configTree } from "../section/tree.ts";
import type { OpenScript, States } from "./states.ts";

export class ApacheRequest extends RequestRecord {
  declare readonly visit: ActiveVisit;
  settings: Directives;
  output: OutputChain | undefined = undefined;
  /** By path, the scripts whose state lasts for this request or longer. */
  openScripts: Map<string, OpenScript> | undefined = undefined;

  constructor(visit: ActiveVisit, readonly states: States, private readonly site?: ApacheSettings) {
    super(visit);
    this.settings = site?.directives ?? NO_DIRECTIVES;
    // Any `.lua` file may turn out to be a handler, so every script gets the section's paths.
    // An arrow that is assigned to a property starts in V8's old heap, and would hold the request there.
    visit.luaPathOf = this.luaPath.bind(this);
  }

  private luaPath(script: Script): string {
    const { packagePaths } = this.settings;
    if (packagePaths.length === 0) return script.luaPath;
    return `${encodeUtf8(packagePaths.join(";"))};${script.luaPath}`;
  }

  configTree(isActive: boolean): LuaTable {
    const { directives = NO_DIRECTIVES, sections = [], filters = [] } = this.site ?? {};
    const site = isActive
      ? { directives: this.settings, sections: [], filters }
      : { directives, sections, filters };
    return configTree(this.visit.settings, site);
  }

  addFilter(direction: Filter["direction"], name: string): boolean {
    const label = name.toLowerCase();
    const filter = this.site?.filters.find((f) => f.direction === direction && f.label === label);
    if (filter === undefined) return false;
    if (direction === "input") filterInput(this, filter);
    else (this.output ??= new OutputChain(this)).add(filter);
    return true;
  }
}
