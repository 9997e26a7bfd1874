/** A request as mod_lua's scripts share it, with the directives and the filters that apply to it. */
import type { ContractVisit } from "../../../gateway/contract.ts";
import type { LuaTable } from "../../../lua/mod.ts";
import { RequestRecord } from "../api/mod.ts";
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
  settings: Directives;
  output: OutputChain | undefined = undefined;
  /** By path, the scripts whose state lasts for this request or longer. */
  openScripts: Map<string, OpenScript> | undefined = undefined;

  constructor(
    visit: ContractVisit,
    readonly states: States,
    private readonly site?: ApacheSettings,
  ) {
    super(visit);
    this.settings = site?.directives ?? NO_DIRECTIVES;
    // Any `.lua` file may turn out to be a handler, so every script gets the section's paths.
    visit.prependLuaPaths(() => ({
      path: this.settings.packagePaths,
      cpath: this.settings.packageCpaths,
    }));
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
