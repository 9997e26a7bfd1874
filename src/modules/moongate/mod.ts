/** `moongate.web`: what a script of any contract needs to stream, and to work after its reply. */
import {
  argumentError,
  type Builtins,
  checkNumber,
  float,
  type LuaFunction,
  NONE,
  type Results,
  runtimeError,
  tableOf,
  tostring,
  typeError,
} from "../../lua/mod.ts";
import { escapeHtml } from "../../web/html.ts";
import { currentVisit } from "../host.ts";

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  escape(value): string {
    // A missing field would otherwise be printed as "nil".
    if (value === undefined) throw typeError(value, 1, "string");
    return escapeHtml(tostring(value));
  },
  finish(): Results {
    const { delivery } = currentVisit("moongate.web.finish");
    if (delivery?.finish()) return NONE;
    throw runtimeError(
      "cannot finish a reply before its headers: a CGI script must write them first, " +
        "and a WSAPI application must call finish from the iterator that it returns",
    );
  },
  flush: () => currentVisit("moongate.web.flush").delivery?.flush() ?? true,
  timeout(given): Results {
    const seconds = checkNumber(given, 1);
    if (!(seconds >= 0)) throw argumentError(1, "expected a number of seconds, or 0 for the most");
    const granted = currentVisit("moongate.web.timeout").timeLimit?.set(seconds || Infinity);
    return granted === undefined || granted === seconds ? given : float(granted);
  },
};

export const MOONGATE_MODULES: Builtins = {
  "moongate.web": { load: () => tableOf(FUNCTIONS) },
};
