/** A state with every module that serves no request, as `moongate run` needs. */
import { createState, type LuaState, type StateOptions } from "../../lua/mod.ts";
import { attachHost, type Site } from "../../modules/host.ts";
import { BUILTINS } from "../../contracts/registry.ts";

export function createStandaloneState(site: Site, options: StateOptions = {}): LuaState {
  const state = createState({ builtins: BUILTINS, version: site.lua, ...options });
  attachHost(state, { site, visit: undefined, onRequestEnd: (release) => state.onClose(release) });
  return state;
}
