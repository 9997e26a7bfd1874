/**
 * From a request to a response: finds the script or file, runs it under its contract and within its
 * limits, and reports what went wrong. `pipeline.ts` is the place to start reading.
 * @module
 */
export { type GatewayFactory, gatewayFactory } from "./gateway.ts";
export { shareTimeLimit } from "./running/time_limit.ts";
