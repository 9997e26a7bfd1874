/**
 * Apache's mod_lua: the `apache2` package and the request object. When handlers, hooks and filters
 * run is decided in `../serving`.
 * @module
 */
import { type Builtins, currentVersion } from "../../../lua/mod.ts";
import { openApache2 } from "./server/constants.ts";
import { openAprTable } from "./tables.ts";

export { DECLINED, DONE, OK } from "./server/constants.ts";
export { type DbdSettings, DRIVER_NAMES } from "./database.ts";
export { factsOf } from "./expression.ts";
export { LOG_LEVELS } from "./logging.ts";
export { type RecordSettings, RequestRecord } from "./record.ts";
export { compileRegex } from "./text/regex.ts";
export { requestObject } from "./request.ts";
export { addLastingHeader } from "./tables.ts";

export const APACHE_MODULES: Builtins = {
  apache2: {
    yieldsTo: "nobody",
    programGlobals: ["handle"],
    load({ globals, loaded }) {
      // Only a mod_lua that was built with Lua 5.1 has this package.
      if (currentVersion().number === 501 && globals.get("apr_table") === undefined) {
        const aprTable = openAprTable();
        for (const table of [globals, loaded]) table.setField("apr_table", aprTable);
      }
      return openApache2();
    },
  },
};
