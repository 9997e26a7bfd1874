/** Gives a new state its host, and has its `require` follow the site's settings. */
import {
  type CLoader,
  encodeUtf8,
  type LuaState,
  type LuaTable,
  setModulePolicy,
} from "../lua/mod.ts";
import { type Host, setHost } from "./host.ts";
import { loadCode } from "./on_demand.ts";
import { offerTypeScript } from "./typescript/entry.ts";

let bridge: CLoader | undefined;

/** The bridge's code is read only once a C library has been found. */
const loadFromC: CLoader = (file, symbol) =>
  (bridge ??= loadCode<CLoader>("c_rocks"))(file, symbol);

const refuseC: CLoader = () => ({
  stage: "absent",
  message: "C modules are turned off by the setting c_rocks",
});

export function attachHost(state: LuaState, host: Host): void {
  const { builtin, cRocks = true, luaCpath } = host.site;
  setHost(state, host);
  if (host.site.debugLocals) state.staysObserved = true;
  setModulePolicy(state, {
    builtin,
    loadFromC: cRocks ? loadFromC : refuseC,
    script: () => host.visit?.request.variables.get("SCRIPT_FILENAME"),
    log: (line) =>
      host.visit ? host.visit.log(line) : state.stdio.writeError(`moongate: ${line}\n`),
  });
  offerTypeScript(state, host.site);
  if (!luaCpath) return;
  const library = state.loaded.get("package") as LuaTable;
  library.setField("cpath", `${encodeUtf8(luaCpath)};${library.get("cpath")}`);
}
