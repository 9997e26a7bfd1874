/** Lets a module look after paths that are more than one plain file, such as databases. */
import { type LuaState, stateLocal } from "../state.ts";

/** Paths are as the script gave them, through `decodePath`. */
export interface PathHook {
  /** These two tell whether they did the work. An `Error` becomes `nil, message, errno`. */
  remove(path: string): boolean;
  rename(from: string, to: string): boolean;
  /** Runs before `io` opens a file by name. */
  beforeOpen(path: string): void;
}

const hooks = stateLocal((): { hook?: PathHook } => ({}));

export function pathHook(): PathHook | undefined {
  return hooks().hook;
}

export function setPathHook(state: LuaState, hook: PathHook): void {
  hooks(state).hook = hook;
}
