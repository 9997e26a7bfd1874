/**
 * A host may limit the processor time of each CGI process, as Apache's `RLimitCPU` does. A process
 * that lingers inherits the limit, and must leave before a request is ended by it.
 */
import process from "node:process";

let limitSeconds: number | undefined;

export function isNearProcessorLimit(): boolean {
  limitSeconds ??= Number(
    /^Max cpu time +(\d+)/m.exec(Deno.readTextFileSync("/proc/self/limits"))?.[1] ?? Infinity,
  );
  if (limitSeconds === Infinity) return false;
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6 > limitSeconds / 2;
}
