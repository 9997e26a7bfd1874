/**
 * Apache's mod_lua: the `apache2` package and the request object. When handlers, hooks and filters
 * run is decided in `../serving`.
 * @module
 */
import type { Builtins } from "../../../lua/mod.ts";
import { openApache2 } from "./constants.ts";

export { DECLINED, DONE, OK } from "./constants.ts";
export { type DbdSettings, DRIVER_NAMES } from "./database.ts";
export { compileExpression } from "./expression.ts";
export { LOG_LEVELS } from "./logging.ts";
export { type RecordSettings, RequestRecord } from "./record.ts";
export { compileRegex } from "./regex.ts";
export { requestObject } from "./request.ts";
export { addLastingHeader } from "./tables.ts";

export const APACHE_MODULES: Builtins = { apache2: { load: openApache2, yieldsTo: "nobody" } };
