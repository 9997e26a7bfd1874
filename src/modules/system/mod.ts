/** Files, hashes and protected calls: the names that scripts can require. */
import { type Builtins, requireModule } from "../../lua/mod.ts";
import { openCoxpcall } from "./coxpcall.ts";
import { openLfs } from "./lfs.ts";
import { openMd5 } from "./md5.ts";

export const SYSTEM_MODULES: Builtins = {
  "coxpcall": { load: openCoxpcall, setsGlobal: false },
  "lfs": { load: openLfs },
  "md5": { load: openMd5 },
  "md5.core": { load: () => requireModule("md5"), setsGlobal: false },
};
