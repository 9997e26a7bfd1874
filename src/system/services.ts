/** What runs on the helper thread for this layer. Each is also listed in `SYSTEM_SERVICES`. */

export const NET_SERVICE = { name: "net", load: () => import("./net/service.ts") };
export const PASSWORD_SERVICE = { name: "passwords", load: () => import("./password_service.ts") };
export const THREAD_SERVICE = { name: "thread", load: () => import("./bridge/thread_service.ts") };

export const SYSTEM_SERVICES = [NET_SERVICE, PASSWORD_SERVICE, THREAD_SERVICE];
