/** The one place that hands the contracts to the gateway and to the reader of settings. */
import { CONTRACT_LIST, UNDECIDED } from "../contracts/registry.ts";
import { Contracts } from "../gateway/contracts.ts";
import { type GatewayFactory, gatewayFactory } from "../gateway/mod.ts";
import { standaloneState } from "../gateway/running/standalone.ts";
import type { Settings } from "../gateway/settings/settings.ts";
import type { LuaState, StateOptions } from "../lua/mod.ts";
import type { Site } from "../modules/host.ts";
import { completeSections, type ConfigGuard, readSettings } from "./settings/load.ts";
import type { Source } from "./settings/options.ts";

export const CONTRACTS: Contracts = new Contracts(CONTRACT_LIST, UNDECIDED);

export const createGateway: GatewayFactory = gatewayFactory(CONTRACTS);

/** `defaults` are the command's own, and yield to every source. Throws a one-line error. */
export function loadSettings(
  chosen: Source,
  defaults: Partial<Settings> = {},
  mayRunConfig?: ConfigGuard,
): Settings {
  return readSettings(chosen, CONTRACTS, defaults, mayRunConfig);
}

/** `loadSettings` for the commands that need the site's URLs, which takes running its code. */
export function loadSite(
  chosen: Source,
  defaults: Partial<Settings> = {},
  mayRunConfig?: ConfigGuard,
): Settings {
  return completeSections(loadSettings(chosen, defaults, mayRunConfig), CONTRACTS);
}

/** A state with every built-in module that serves no request. */
export function createStandaloneState(site: Site, options: StateOptions = {}): LuaState {
  return standaloneState(site, { builtins: CONTRACTS.modules, ...options });
}
