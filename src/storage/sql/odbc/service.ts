/** What runs on the thread of an ODBC connection. */

export const ODBC_SERVICE = { name: "odbc", load: () => import("./connection.ts") };
