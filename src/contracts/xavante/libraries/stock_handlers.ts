/** The handlers that came with Xavante: `filehandler`, `redirecthandler` and `cgiluahandler`. */
import {
  call,
  checkString,
  checkTable,
  first,
  index,
  type LuaFunction,
  LuaTable,
  requireModule,
  setIndex,
  tableOf,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import { textField } from "../../../modules/shared/objects.ts";
import { encodePath } from "../../../web/url.ts";
import { redirect } from "./httpd.ts";
import { sendFile } from "../response.ts";

/** A module that is called, as in Xavante 2.4, or has `makeHandler`, as in the others. */
function handlerModule(makeHandler: (...args: Value[]) => Value): LuaTable {
  return tableOf({ makeHandler })
    .setMetatable(tableOf({ __call: (_, ...args) => makeHandler(...args) }));
}

export function openFileHandler(): LuaTable {
  return handlerModule((given): LuaFunction => {
    const folder = checkString(given instanceof LuaTable ? given.get("baseDir") : given, 1);
    return (req, res) => {
      sendFile(res, folder, textField(req, "relpath"));
      return res;
    };
  });
}

/** `%1` stands for what the `*` of the handler's path has matched. */
function destinationOf(template: string, req: Value): string {
  const matched = encodePath(textField(req, "relpath"));
  const target = template.replace(
    /%([\d%])/g,
    (_, code) => code === "%" ? "%" : code === "1" ? matched : "",
  );
  const path = textField(index(req, "parsed_url"), "path");
  if (target.startsWith(":")) return path + target.slice(1);
  return /^(\w+:\/)?\//.test(target) ? target : path.replace(/[^/]*$/, () => target);
}

export function openRedirectHandler(): LuaTable {
  return handlerModule((given): LuaFunction => {
    const [template, action] = checkTable(given, 1).toArray(1, 2);
    checkString(template, 1);
    return (req, res) => {
      const destination = destinationOf(toText(template)!, req);
      if (action === "redirect" || /^\w+:\/\//.test(destination)) {
        redirect(res, destination);
        return res;
      }
      const url = index(req, "parsed_url");
      const [path, added] = destination.split(/\?(.*)/s);
      const query = [textField(url, "query"), added].filter(Boolean).join("&");
      setIndex(url, "path", path);
      setIndex(req, "cmd_url", query === "" ? path : `${path}?${query}`);
      return typeof action === "function" ? call(action, req, res) : "reparse";
    };
  });
}

export function openCgiluaHandler(): LuaTable {
  return handlerModule((folder) => {
    const run = (module: string, name: string, ...args: Value[]): Value =>
      first(call(index(requireModule(module), name), ...args));
    const launcher = run(
      "wsapi.common",
      "make_isolated_launcher",
      tableOf({ modname: "wsapi.sapi" }),
    );
    return run("wsapi.xavante", "makeHandler", launcher, undefined, folder);
  });
}
