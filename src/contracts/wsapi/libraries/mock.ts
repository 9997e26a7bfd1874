/** `wsapi.mock`: requests for testing an application without a server. */
import {
  checkString,
  fill,
  index,
  type LuaFunction,
  LuaTable,
  optTable,
  type Results,
  tableOf,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { runWithStreams } from "../connector.ts";
import { encodeQuery } from "./links.ts";
import { copyInto, option, textField } from "../../../modules/shared/objects.ts";
import { memoryInput } from "./util.ts";

const BROWSER_REQUEST = {
  GATEWAY_INTERFACE: "CGI/1.1",
  HTTP_ACCEPT: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
  HTTP_ACCEPT_CHARSET: "ISO-8859-1,utf-8;q=0.7,*;q=0.3",
  HTTP_ACCEPT_ENCODING: "gzip,deflate",
  HTTP_ACCEPT_LANGUAGE: "en-US,en;q=0.8",
  HTTP_CACHE_CONTROL: "max-age=0",
  HTTP_CONNECTION: "keep-alive",
  HTTP_HOST: "127.0.0.1:80",
  HTTP_USER_AGENT: "Mozilla/5.0 (compatible; wsapi.mock)",
  HTTP_VERSION: "HTTP/1.1",
  REMOTE_ADDR: "127.0.0.1",
  REMOTE_HOST: "localhost",
  REQUEST_PATH: "/",
  SCRIPT_NAME: "wsapi_test",
  SERVER_NAME: "localhost",
  SERVER_PORT: "80",
  SERVER_PROTOCOL: "HTTP/1.1",
};

const indexInUpperCase: LuaFunction = (table, name) =>
  table instanceof LuaTable && typeof name === "string" ? table.get(name.toUpperCase()) : undefined;

function variablesOf(method: string, path: Value, headers: Value): LuaTable {
  const variables = fill(tableOf(BROWSER_REQUEST), {
    REQUEST_METHOD: method,
    METHOD: method,
    PATH_INFO: checkString(path, 2) || "/",
  });
  copyInto(variables, optTable(headers, 4));
  return variables.setMetatable(tableOf({ __index: indexInUpperCase }));
}

function urlOf(variables: LuaTable): string {
  return `http://${textField(variables, "HTTP_HOST")}${textField(variables, "PATH_INFO")}`;
}

class Recorder {
  /** Nil until something is written. */
  text: string | undefined = undefined;
  readonly stream = tableOf({
    write: (_self, ...parts) => {
      this.text = (this.text ?? "") + parts.map(tostring).join("") || undefined;
      return true;
    },
  });
}

function request(handler: Value, variables: LuaTable, body: string): Results {
  const [output, errors] = [new Recorder(), new Recorder()];
  const streams = tableOf({
    env: variables,
    input: memoryInput(body),
    output: output.stream,
    error: errors.stream,
  });
  const { status, headers } = runWithStreams(index(handler, "app"), streams, { withHead: false });
  return [
    tableOf({ code: status, headers, body: output.text, wsapi_errors: errors.text }),
    variables,
  ];
}

function get(handler: Value, path: Value, parameters: Value, headers: Value): Results {
  const variables = variablesOf("GET", path, headers);
  const query = encodeQuery(parameters);
  fill(variables, { QUERY_STRING: query, REQUEST_URI: urlOf(variables) + (query && `?${query}`) });
  return request(handler, variables, "");
}

/** With a Content-Type among the headers, `parameters` is the body itself. */
function post(handler: Value, path: Value, parameters: Value, headers: Value): Results {
  const variables = variablesOf("POST", path, headers);
  const isForm = option(headers, "Content-Type") === undefined;
  const body = isForm ? encodeQuery(parameters) : checkString(parameters, 3);
  const query = /\?(.+)$/s.exec(checkString(path, 2))?.[1];
  if (isForm) variables.setField("CONTENT_TYPE", "x-www-form-urlencoded");
  if (query !== undefined) variables.setField("QUERY_STRING", query);
  fill(variables, {
    REQUEST_URI: urlOf(variables),
    CONTENT_LENGTH: option(headers, "Content-Length") ?? body.length,
  });
  return request(handler, variables, body);
}

export function openMock(): LuaTable {
  return tableOf({ make_handler: (app) => tableOf({ app, get, post }) });
}
