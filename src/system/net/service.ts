/** What the helper thread does for sockets. The caller picks each socket's id. */
export * from "./datagrams.ts";
export { close, select } from "./endpoints.ts";
export * from "./names.ts";
export * from "./streams.ts";
