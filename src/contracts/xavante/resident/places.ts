/** Telling, without any Lua, whether a URL is a Xavante handler's. */
import { authorityOf, Routes } from "../mod.ts";
import type { GatewayRequest } from "../../../web/exchange.ts";
import { type Address, normalizePath } from "../../../gateway/routing/address.ts";
import type { Settings, XavanteSettings } from "../../../gateway/settings/settings.ts";
import type { HandlerTarget } from "../../../gateway/routing/targets.ts";

const trees = new WeakMap<XavanteSettings, Routes<true>>();

function treeOf(xavante: XavanteSettings): Routes<true> {
  let routes = trees.get(xavante);
  if (routes === undefined) {
    trees.set(xavante, routes = new Routes());
    for (const place of xavante.places) routes.add(place, true);
  }
  return routes;
}

export function handlerAt(
  { variables }: GatewayRequest,
  address: Address,
  { xavante }: Settings,
): HandlerTarget | undefined {
  if (xavante === undefined || address.urlPath === "") return undefined;
  const urlPath = normalizePath(address.urlPath);
  return treeOf(xavante).find(authorityOf(variables), urlPath) && { type: "handler", urlPath };
}
