/** shelve: the names that scripts can require. */
import {
  argumentCount,
  type Builtins,
  checkAny,
  checkString,
  library,
  optString,
  type Results,
  runtimeError,
  setPathHook,
  stateLocal,
  type Value,
} from "../../lua/mod.ts";
import { storeRef } from "../../storage/client.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import { noteRefusal } from "../../system/files/mod.ts";
import { currentHost } from "../host.ts";
import { SHELF_PATH_HOOK } from "./file_operations.ts";
import { decode } from "./handle.ts";
import { hold, isUnavailable, raise, reasonFor } from "./holds.ts";
import { marshal, MarshalError, unmarshal } from "./marshal.ts";
import { openHandles } from "./open_handles.ts";
import { openAt, placeOf, storedPath } from "./places.ts";

const MISSING = "No such file or directory";

function open(name: Value, mode: Value): Results {
  if (argumentCount() > 2) throw runtimeError("function takes one or two arguments");
  const fileName = checkString(name, 1);
  const writable = !optString(mode, 2)?.startsWith("r");
  const { site, visit } = currentHost();
  const given = decodePath(fileName);
  try {
    const path = storedPath(site, given);
    const ref = storeRef(placeOf(site, path), site.timeout, writable);
    openAt(hold(ref), path, writable);
    return openHandles().add(fileName, ref);
  } catch (error) {
    const action = `open shelf '${fileName}'`;
    if (isUnavailable(error)) raise(action, error);
    const reason = reasonFor(error);
    // A failure on the helper thread has not been reported there.
    if (error instanceof ServiceError) noteRefusal(error, writable ? "write" : "read", given);
    // Few scripts look at the message, and "attempt to index a nil value" names no cause.
    if (writable || reason !== MISSING) visit?.log(`cannot ${action}: ${reason}`);
    return [undefined, reason];
  }
}

function marshalOrFail(value: Value): Results {
  try {
    return marshal(checkAny(value, 1));
  } catch (error) {
    if (!(error instanceof MarshalError)) throw error;
    return [undefined, "Cannot encode data", error.message];
  }
}

const shelveOf = stateLocal(library({
  open,
  marshal: marshalOrFail,
  unmarshal: (bytes) => decode(() => unmarshal(checkString(bytes, 1))),
}));

export const SHELVE_MODULES: Builtins = {
  shelve: {
    load: shelveOf,
    yieldsTo: "nobody",
    prepare(state) {
      // A script can remove a shelf without ever requiring this module.
      setPathHook(state, SHELF_PATH_HOOK);
      // Programs from before `require`, like those of shelve's manual, just use the global.
      if (state.version.isMixed) state.globals.setField("shelve", shelveOf(state));
    },
  },
};
