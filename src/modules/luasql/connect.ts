/** Ties a database connection to the running state and its requests. */
import { currentState } from "../../lua/mod.ts";
import { type Database, openDatabase, type Owner, type Target } from "../../storage/sql/mod.ts";
import { currentHost, currentTimeout } from "../host.ts";

/** A statement may take this part of the request's time, so the script can handle the error. */
const STATEMENT_SHARE = 0.9;

/** No transaction of the connection outlives a request, and it does not outlive the state. */
export function currentOwner(): Owner {
  const state = currentState();
  return {
    get timeoutMs() {
      return state.run(currentTimeout) * 1000 * STATEMENT_SHARE || Infinity;
    },
    log(line) {
      const { visit } = currentHost();
      if (visit === undefined) state.stdio.writeError(`moongate: ${line}\n`);
      else visit.log(line);
    },
    onRequestEnd: (release) => currentHost().onRequestEnd(release),
    onClose: (release) => state.onClose(release),
  };
}

export function connect(target: Target): Database {
  return openDatabase(target, currentOwner());
}
