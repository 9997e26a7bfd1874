/** Lua's `math` library. */
import { versionedLibrary } from "../by_version.ts";
import { mathOfDoubles } from "./without_integers.ts";
import { mathWithIntegers } from "./with_integers.ts";

export const openMath = versionedLibrary((version) =>
  version.hasIntegers ? mathWithIntegers(version) : mathOfDoubles(version)
);
