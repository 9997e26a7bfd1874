/** What runs on the helper thread for this layer. Each is also listed in `STORAGE_SERVICES`. */
import { ODBC_SERVICE } from "./sql/odbc/service.ts";

export const SQL_SERVICE = { name: "sql", load: () => import("./sql/server/service.ts") };
export const SHELF_SERVICE = { name: "shelf", load: () => import("./shelf_service.ts") };
export const SESSION_SERVICE = { name: "sessions", load: () => import("./sessions/service.ts") };

export const STORAGE_SERVICES = [SQL_SERVICE, ODBC_SERVICE, SHELF_SERVICE, SESSION_SERVICE];
