/**
 * What the helper thread can run. A service is a module whose exported functions are its methods,
 * and is loaded by its first call.
 */
export const SERVICES = {
  thread: () => import("./thread_service.ts"),
};
