/** For `check`: what a handler or a hook asks of `r` that cannot work. */
import type { Mention } from "../../lua/mod.ts";
import { memberNames } from "./api/request.ts";
import { OWN_HANDLERS } from "./serving/phases.ts";

function faultOf({ path, name, use, value }: Mention, isHandler: boolean): string | undefined {
  if (use === "assigned" && /^\w+\.proxyreq$/.test(path)) {
    const isOff = typeof value === "object" && value.name === "PROXYREQ_NONE";
    return isOff ? undefined : "proxying is not available outside Apache";
  }
  if (path !== `r.${name}` || name === "?") return undefined;
  if (use === "assigned" && name === "handler" && typeof value === "string") {
    return OWN_HANDLERS.includes(value)
      ? undefined
      : `the handler "${value}" is not available outside Apache`;
  }
  return use === "called" && isHandler && !memberNames().includes(name)
    ? `r:${name} does not exist`
    : undefined;
}

export function faultsIn(mentions: readonly Mention[]): [line: number, message: string][] {
  const ofR = mentions.filter(({ path }) => path === "r");
  // Only where a handler has no other `r` is it surely the request.
  const isHandler = mentions.some(({ path, use }) => path === "handle" && use === "defined") &&
    ofR.filter(({ use }) => use === "declared").length === 1 &&
    !ofR.some(({ use }) => use === "assigned");
  return mentions.flatMap((mention) => {
    const fault = faultOf(mention, isHandler);
    return fault === undefined ? [] : [[mention.line, fault] as [number, string]];
  });
}
