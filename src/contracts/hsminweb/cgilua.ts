/** A template's `cgilua`: Hammerspoon's own likeness of CGILua, which writes to `hsminweb.response`. */
import {
  bindChunk,
  call,
  checkString,
  compileChunk,
  fill,
  first,
  type FoundFile,
  loadFile,
  loadString,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  optTable,
  type Results,
  tableOf,
  toList,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import type { Visit } from "../../modules/host.ts";
import { callField } from "../../modules/shared/objects.ts";
import { hostOf, visitorOrigin } from "../../web/origin.ts";
import { encodePath } from "../../web/url.ts";
import { LINK_FUNCTIONS, splitOnLast, withQuery } from "../cgilua/functions/links.ts";
import { writeAll } from "../cgilua/functions/sapi.ts";
import {
  openTemporaryFile,
  TEMPORARY_FILE_FUNCTIONS,
  temporaryFolder,
} from "../cgilua/functions/temporary_files.ts";
import { openUrlcode } from "../cgilua/functions/urlcode.ts";
import { runIfPresent } from "../cgilua/handlers.ts";
import { translatePage } from "../cgilua/translate.ts";
import { PageCache } from "../shared/sources.ts";
import { postTable, queryTable } from "./form.ts";
import type { Response } from "./response.ts";

/** What the functions of one request's `cgilua` work on. */
export interface Page {
  readonly visit: Visit;
  readonly response: Response;
  readonly environment: LuaTable;
  readonly variables: LuaTable;
  readonly log: LuaTable;
}

type Functions = Record<string, LuaFunction>;

const templates = new PageCache((text, name) => compileChunk(translatePage(text), `@${name}`));

export function includeTemplate(file: string, environment: LuaTable, found?: FoundFile): Results {
  call(bindChunk(templates.get(file, found), environment));
  return NONE;
}

function outputFunctions({ response, log }: Page): Functions {
  const output = { write: (text: string) => response.append(text) };
  const put: LuaFunction = (...values) => {
    writeAll(output, values);
    return NONE;
  };
  const header: LuaFunction = (name, value) => {
    response.headers.set(checkString(name, 1), value);
    return NONE;
  };
  return {
    contentheader: (type, subtype) =>
      header("Content-Type", `${checkString(type, 1)}/${checkString(subtype, 2)}`),
    errorlog: (message) => callField(log, "e", message),
    header,
    htmlheader: () => header("Content-Type", "text/html"),
    print: (...values) => put(`${values.map((value) => tostring(value)).join("\t")}\n`),
    put,
  };
}

function linkFunctions({ visit: { request: { variables } }, response }: Page): Functions {
  const origin = visitorOrigin((name) => variables.get(name));
  const mkurlpath = (script: Value, fields: Value): string => {
    const path = checkString(script, 1);
    const folder = encodePath(variables.get("SCRIPT_NAME")!.replace(/[^/]*$/, ""));
    return withQuery(path.startsWith("/") ? path : folder + path, fields);
  };
  return {
    mkabsoluteurl: (path) =>
      `${origin.scheme}://${origin.name}:${origin.port}/${checkString(path, 1).replace(/^\//, "")}`,
    mkurlpath,
    redirect(target, fields): Results {
      const url = checkString(target, 1);
      const location = /^https?:/.test(url)
        ? withQuery(url, fields)
        : `${origin.scheme}://${hostOf(origin)}${mkurlpath(url, fields)}`;
      response.table.setField("code", 307);
      response.headers.set("Location", location);
      return NONE;
    },
    splitonfirst: LINK_FUNCTIONS.splitonfirst!,
    splitonlast: LINK_FUNCTIONS.splitonlast!,
    splitpath: LINK_FUNCTIONS.splitonlast!,
  };
}

function fileFunctions({ environment }: Page, cgilua: LuaTable): Functions {
  const doscript: LuaFunction = (file) => {
    const results = call(loadFile(checkString(file, 1), environment));
    return toList(results).length === 0 ? true : results;
  };
  return {
    doif: (file) => runIfPresent(file, doscript),
    doscript,
    tmpfile(folder, makeName): Results {
      const name = checkString(first(call(makeName ?? cgilua.get("tmpname"))), 2);
      const path = `${optString(folder, 1) ?? tostring(cgilua.get("tmp_path"))}/${name}`;
      const [file, problem] = toList(openTemporaryFile(path));
      return [file, problem ?? path];
    },
    tmpname: TEMPORARY_FILE_FUNCTIONS.tmpname!,
  };
}

function templateFunctions({ environment }: Page): Functions {
  return {
    compile(page, name, own): LuaFunction {
      const source = checkString(page, 1);
      const chunkName = optString(name, 2) ?? source;
      return loadString(translatePage(source), chunkName, optTable(own, 3) ?? environment);
    },
    include: (file, own) => includeTemplate(checkString(file, 1), optTable(own, 2) ?? environment),
    translate: (page) => translatePage(checkString(page, 1)),
  };
}

export function cgiluaTable(page: Page): LuaTable {
  const { request } = page.visit;
  const path = request.variables.get("SCRIPT_FILENAME")!;
  const virtualPath = request.variables.get("PATH_INFO") || "/";
  const cgilua = new LuaTable();
  fill(cgilua, {
    ...outputFunctions(page),
    ...linkFunctions(page),
    ...fileFunctions(page, cgilua),
    lp: tableOf(templateFunctions(page)),
    QUERY: queryTable(request),
    script_file: path.slice(path.lastIndexOf("/") + 1),
    script_path: path,
    script_pdir: path.slice(0, path.lastIndexOf("/") + 1),
    script_vdir: splitOnLast(virtualPath)[0],
    script_vpath: virtualPath,
    servervariable: (name) => page.variables.get(checkString(name, 1)),
    tmp_path: temporaryFolder(),
    urlcode: openUrlcode(),
    urlpath: request.variables.get("SCRIPT_NAME"),
  });
  return fill(cgilua, { POST: postTable(request, cgilua) });
}
