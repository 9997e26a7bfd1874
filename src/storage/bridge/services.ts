/**
 * What the helper thread can run. A service is a module whose exported functions are its methods,
 * and is loaded by its first call.
 */
export const SERVICES = {
  sql: () => import("../sql/server/service.ts"),
  net: () => import("../net/service.ts"),
  shelf: () => import("../shelf_service.ts"),
  sessions: () => import("../session_service.ts"),
  passwords: () => import("../password_service.ts"),
  thread: () => import("./thread_service.ts"),
};
