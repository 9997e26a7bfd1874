/** `wsapi.common`: the parts from which users build their own connectors and launchers. */
import {
  call,
  checkString,
  isTruthy,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  protect,
  type Results,
  setIndex,
  tableOf,
  toList,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { reasonPhrase } from "../../../web/status.ts";
import { truthy } from "../../../modules/shared/objects.ts";
import { splitExtension, splitPath } from "../../../modules/shared/paths.ts";
import { type Answer, answerOf, normalizeApp, requestedStatus } from "../app.ts";
import {
  environmentFrom,
  logFailure,
  lookupIn,
  type Output,
  pageAnswer,
  readerFor,
  runWithStreams,
  sendContent,
  sendHead,
} from "../connector.ts";
import { inputOver, lazyVariables } from "../environment.ts";
import { disclosed, errorPage, statusPage, withTraceback } from "../failures.ts";
import {
  loadApp,
  loadIsolated,
  loadLauncher,
  makeAnyLoader,
  makeLauncher,
  makeLoader,
  requireFile,
  type ScriptFile,
} from "../loaders.ts";
import { findFile, normalizePaths, type Script } from "../locate.ts";
import { requireLauncherModules } from "../scripts.ts";

function send(output: Output, answer: Answer, asHttp: Value): Results {
  sendHead(output, answer, isTruthy(asHttp));
  sendContent(output, answer.body);
  return [answer.status, answer.headers];
}

function runApp(app: Value, environment: Value): Results {
  const outcome = protect(() => toList(call(normalizeApp(app), environment)));
  if (outcome.ok) return [true, ...outcome.value];
  const requested = requestedStatus(outcome.error);
  if (requested === undefined) return [false, withTraceback(outcome.error)];
  setIndex(environment, "STATUS", requested.status);
  return [false, statusPage(requested.status, requested.message)];
}

const CONNECTOR_PARTS: Readonly<Record<string, LuaFunction>> = {
  run(app, streams) {
    const { status, headers } = runWithStreams(app, streams);
    return [status, headers];
  },
  run_app: runApp,
  normalize_app: (app, isFile) => normalizeApp(app, isTruthy(isFile)),
  wsapi_env: environmentFrom,
  sv_index: (source) => lazyVariables(lookupIn(source)),
  input_maker: (input, method) => inputOver(readerFor(input, method)),
  // Streams are binary already.
  setmode: () => NONE,
  send_content: (stream, body, method) => void sendContent({ stream, method }, body),
  send_output: (stream, status, headers, body, method, asHttp) =>
    send({ stream, method }, answerOf([status, headers, body]), asHttp),
  send_error(stream, errors, message, method, errorMethod, asHttp) {
    logFailure({ stream: errors, method: errorMethod }, tostring(message));
    const page = errorPage(disclosed(tostring(message)));
    return send({ stream, method }, pageAnswer(500, page), asHttp);
  },
  send_404: (stream, message, method, asHttp) =>
    send({ stream, method }, pageAnswer(404, statusPage(404, tostring(message))), asHttp),
  error_html: (message) => errorPage(tostring(message)),
  status_500_html: (message) => errorPage(tostring(message)),
  status_404_html: (message) => statusPage(404, tostring(message)),
  status_200_html: (message) => statusPage(200, tostring(message)),
};

function scriptPath(environment: Value, filename: Value, launcher: Value, vars: Value): string {
  return normalizePaths(environment, {
    filename: optString(truthy(filename), 2),
    launcher: optString(truthy(launcher), 3),
    vars: truthy(vars),
  });
}

function describe(script: Script | undefined): Results {
  return script && [script.folder, script.file, script.name, script.extension, script.modified];
}

function scriptFrom(args: Value[]): ScriptFile {
  const text = (position: number): string => checkString(args[position - 1], position);
  return { folder: text(1), file: text(2), name: text(3), extension: text(4) };
}

const LAUNCHER_PARTS: Readonly<Record<string, LuaFunction>> = {
  splitpath: (path) => splitPath(checkString(path, 1)),
  splitext: (file) => splitExtension(checkString(file, 1)),
  find_file: (path) => describe(findFile(checkString(path, 1))),
  normalize_paths: (environment, filename, launcher, vars) =>
    void scriptPath(environment, filename, launcher, vars),
  find_module: (environment, filename, launcher, vars) =>
    describe(findFile(scriptPath(environment, filename, launcher, vars))),
  require_file: (file, name) => requireFile(checkString(file, 1), checkString(name, 2)),
  load_wsapi: (...args) => loadApp(scriptFrom(args)),
  // Without a time of modification, it loads anew.
  load_wsapi_isolated: (...args) => loadIsolated(scriptFrom(args), !isTruthy(args[4])),
  load_isolated_launcher: (path, module, bootstrap, reload) =>
    loadLauncher(checkString(path, 1), checkString(module, 2), {
      bootstrap: optString(truthy(bootstrap), 3),
      reload: isTruthy(reload),
    }),
  make_loader: makeAnyLoader,
  make_isolated_loader: (settings) => makeLoader(settings, true),
  make_persistent_loader: (settings) => makeLoader(settings, false),
  make_isolated_launcher: makeLauncher,
  wsapi_loader_isolated: (environment) => makeLoader(undefined, true)(environment),
  wsapi_loader_isolated_reload: (environment) =>
    makeLoader(tableOf({ reload: true }), true)(environment),
};

export function openCommon(): LuaTable {
  requireLauncherModules();
  const status_codes = new LuaTable();
  for (let code = 100; code < 600; code++) {
    // No code ends in 99, so that one has the stand-in phrase of its class.
    const reason = reasonPhrase(code);
    if (reason !== reasonPhrase(code - code % 100 + 99)) status_codes.set(code, reason);
  }
  return tableOf({ ...CONNECTOR_PARTS, ...LAUNCHER_PARTS, status_codes });
}
