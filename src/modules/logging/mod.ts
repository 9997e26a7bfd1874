/** LuaLogging: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";
import { submodule } from "../shared/submodule.ts";
import { type Appender, openAppender } from "./appenders/appender.ts";
import { FILE, ROLLING_FILE } from "./appenders/files.ts";
import { EMAIL, SOCKET } from "./appenders/network.ts";
import { RSYSLOG } from "./appenders/rsyslog.ts";
import { SQL } from "./appenders/sql.ts";
import { CONSOLE, NGINX } from "./appenders/streams.ts";
import { openEnvconfig } from "./envconfig.ts";
import { openLogging } from "./logging.ts";

function appenderModule(name: string, appender: Appender): Builtins {
  return submodule("logging", name, () => openAppender(appender));
}

export const LOGGING_MODULES: Builtins = {
  logging: { load: openLogging },
  ...submodule("logging", "envconfig", openEnvconfig),
  ...appenderModule("console", CONSOLE),
  ...appenderModule("email", EMAIL),
  ...appenderModule("file", FILE),
  ...appenderModule("nginx", NGINX),
  ...appenderModule("rolling_file", ROLLING_FILE),
  ...appenderModule("rsyslog", RSYSLOG),
  ...appenderModule("socket", SOCKET),
  ...appenderModule("sql", SQL),
};
