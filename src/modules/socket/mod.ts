/** LuaSocket's client side: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const SOCKET_MODULES: Builtins = {};
