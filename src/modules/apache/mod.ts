/** Apache's mod lua: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const APACHE_MODULES: Builtins = {};
