/** Sites with Xavante handlers. */
import { fileURLToPath } from "node:url";
import { parseCommandLine } from "../../../src/cli/settings/flags.ts";
import { loadSite } from "../../../src/cli/assembly.ts";
import { OPTIONS } from "../../../src/cli/settings/options.ts";
import { localSite } from "../../support/gateway.ts";

export const TOUR = fileURLToPath(new URL("../../fixtures/xavante", import.meta.url));

/** A `moongate.lua` whose setup can say `on(path, handler)`, and starts on line 1. */
export function configWith(setup, keys = "") {
  const on = `local function on(path, handler) xavante.httpd.addHandler("_", path, handler) end`;
  return `${on} return { xavante = { ${keys} setup = function() ${setup}\nend } }`;
}

export function loadRoot(root, ...flags) {
  return loadSite(parseCommandLine(["--root", root, ...flags], OPTIONS).flags);
}

/** A gateway in this process. */
export function handlerSite(setup, { files = {}, keys = "", flags = [] } = {}) {
  return localSite(
    { "moongate.lua": configWith(setup, keys), ...files },
    (root) => loadRoot(root, "--data", `${root}/../data`, ...flags),
  );
}

/** A function that gets a URL of a `handlerSite`, and keeps its cookies. */
export function browserOf(site) {
  const cookies = new Map();
  return (uri) => {
    const response = site.get(uri, { HTTP_COOKIE: [...cookies.values()].join("; ") });
    for (const line of response.all("set-cookie")) {
      const [pair, name] = /^([^=]*)=[^;]*/.exec(line);
      if (line.includes("-1970")) cookies.delete(name);
      else cookies.set(name, pair);
    }
    return response;
  };
}
