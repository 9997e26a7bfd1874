/** Lua's `table` library. */
import { versionedLibrary } from "../by_version.ts";
import { LIST_FUNCTIONS } from "./lists.ts";
import { rawTableFunctions } from "./raw.ts";

export const openTable = versionedLibrary((version) =>
  version.number >= 503 ? LIST_FUNCTIONS : rawTableFunctions(version)
);
