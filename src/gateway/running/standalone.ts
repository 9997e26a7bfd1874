/** A state that serves no request, as `moongate run` needs. */
import { createState, type LuaState, type StateOptions } from "../../lua/mod.ts";
import { attachHost } from "../../modules/attach_host.ts";
import type { Site } from "../../modules/host.ts";

export function standaloneState(site: Site, options: StateOptions): LuaState {
  const state = createState({ version: site.lua, ...options });
  attachHost(state, { site, visit: undefined, onRequestEnd: (release) => state.onClose(release) });
  return state;
}
