/** Refusing a Deno that would start, and then fail in the middle of a request. */

/** The oldest that has been tried. Earlier ones lack, for one, the file locks that shelves need. */
export const OLDEST_DENO = "2.7.14";

export function checkDenoVersion(version: string = Deno.version.deno): void {
  const own = version.split(".").map((part) => parseInt(part));
  const differences = OLDEST_DENO.split(".").map((part, at) => own[at]! - Number(part));
  if ((differences.find((difference) => difference !== 0) ?? 0) >= 0) return;
  throw new Error(
    `Deno ${version} at ${Deno.execPath()} is too old: Moongate needs ${OLDEST_DENO} or later. ` +
      "Run `deno upgrade`, or set MOONGATE_DENO to the path of a newer one",
  );
}
