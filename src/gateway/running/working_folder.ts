/** Putting the working folder back after Lua code has run. */

export function workingFolder(): string {
  try {
    return Deno.cwd();
  } catch {
    return "/";
  }
}

export function returnTo(folder: string): void {
  try {
    Deno.chdir(folder);
  } catch {
    // The folder has been removed, or this user could never have entered it.
  }
}
