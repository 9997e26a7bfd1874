/** Lets a module look after paths that are more than one plain file, such as databases. */

/** Paths are Unicode text, as the script gave them. */
export interface PathHook {
  /** These two tell whether they did the work. An `Error` becomes `nil, message, errno`. */
  remove(path: string): boolean;
  rename(from: string, to: string): boolean;
  /** Runs before `io` opens a file by name. */
  beforeOpen(path: string): void;
}

/** It serves the whole process: a script can name such a path without requiring the module. */
export let pathHook: PathHook | undefined;

export function setPathHook(hook: PathHook): void {
  pathHook = hook;
}
