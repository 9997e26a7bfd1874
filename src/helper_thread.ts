/** The helper thread's entry point, which puts together the services of every layer. */
import { STORAGE_SERVICES } from "./storage/services.ts";
import { serveCalls } from "./system/bridge/server.ts";
import { SYSTEM_SERVICES } from "./system/services.ts";

serveCalls([...SYSTEM_SERVICES, ...STORAGE_SERVICES]);
