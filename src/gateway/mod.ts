/**
 * From a request to a response: finds the script or file, runs it under its contract and within its
 * limits, and reports what went wrong. `pipeline.ts` is the place to start reading.
 * @module
 */
export { createGateway, type GatewayOptions } from "./gateway.ts";
export { Logs } from "./logs.ts";
export { requestId } from "./request_id.ts";
export { statusPage } from "./status_page.ts";
export { shareTimeLimit } from "./time_limit.ts";
