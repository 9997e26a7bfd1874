/** Putting the working folder back after Lua code has run. */
import * as fileSystem from "./mod.ts";

export function workingFolder(): string {
  try {
    return fileSystem.cwd();
  } catch {
    return "/";
  }
}

export function returnTo(folder: string): void {
  try {
    fileSystem.chdir(folder);
  } catch {
    // The folder has been removed, or this user could never have entered it.
  }
}
