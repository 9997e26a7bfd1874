/** A state that belongs to another, and serves whichever request that one does. */
import {
  checkString,
  createState,
  currentState,
  index,
  inheritModulePolicy,
  type LuaState,
  type LuaTable,
  setIndex,
  stateLocal,
  type Stdio,
  toText,
} from "../../lua/mod.ts";
import { attachHost } from "../attach_host.ts";
import { currentHost, type Host } from "../host.ts";
import { Remote } from "./remote.ts";

const link = stateLocal((): { master?: Remote } => ({}));

/** The master of the running state, if it has one. */
export function currentMaster(): Remote | undefined {
  return link().master;
}

/** Looks each time, since a kept master gets new streams with each request. */
function stdioOf(master: LuaState): Stdio {
  return {
    read: (count) => master.stdio.read(count),
    write: (text) => master.stdio.write(text),
    flush: () => master.stdio.flush(),
    writeError: (text) => master.stdio.writeError(text),
    getenv: (name) => master.stdio.getenv(name),
  };
}

function hostOf(slave: LuaState, master: LuaState): Host {
  const outer = (): Host => master.run(currentHost);
  return {
    get site() {
      return outer().site;
    },
    get visit() {
      return outer().visit;
    },
    // The release runs when the request or the slave ends, whichever is first.
    onRequestEnd(release) {
      const run = (): void => {
        cancel();
        slave.run(release);
      };
      const cancels = [outer().onRequestEnd(run), slave.onClose(run)];
      const cancel = (): void => cancels.forEach((each) => each());
      return cancel;
    },
  };
}

/**
 * A new state whose master is the running one. `remotedostring` runs code there, with
 * `environment` as its globals. It closes with its master at the latest.
 */
export function createSlave(environment: LuaTable): LuaState {
  const state = currentState();
  const master = new Remote(state, environment);
  const slave = createState({
    builtins: state.builtins,
    path: toText(index(state.loaded.get("package"), "path")),
    stdio: stdioOf(state),
  });
  link(slave).master = master;
  attachHost(slave, hostOf(slave, state));
  inheritModulePolicy(slave);
  setIndex(slave.loaded.get("package"), "cpath", index(state.loaded.get("package"), "cpath"));
  slave.onClose(state.onClose(() => slave.close()));
  slave.globals.setField(
    "remotedostring",
    (source, ...args) => master.dostring(checkString(source, 1), args),
  );
  return slave;
}
