/** WSAPI applications that load other applications, and keep them until their file changes. */
import {
  call,
  currentState,
  fileVersion,
  first,
  isTruthy,
  loadFile,
  type LuaFunction,
  setIndex,
  stateLocal,
  toNumber,
  toText,
  type Value,
} from "../../lua/mod.ts";
import { option, textField, textOf } from "../../modules/shared/objects.ts";
import { splitPath } from "../../modules/shared/paths.ts";
import { normalizeApp } from "./app.ts";
import {
  enterFolder,
  findFile,
  missingScript,
  normalizePaths,
  runningScript,
  type Script,
} from "./locate.ts";
import { Ring } from "./libraries/ringer.ts";
import { prepareState } from "./scripts.ts";
import { decodePath } from "../../system/bytes.ts";

export type ScriptFile = Omit<Script, "modified">;

interface Loaded {
  readonly app: LuaFunction;
  close?(): void;
}

class KeptApps {
  private readonly entries = new Map<string, { loaded: Loaded; version: string; since: number }>();
  private sweptAt = Date.now();

  get(path: string, reload: boolean, load: () => Loaded): LuaFunction {
    const version = fileVersion(decodePath(path));
    const known = this.entries.get(path);
    if (known?.version === version && !reload) return known.loaded.app;
    this.drop(path);
    const loaded = load();
    this.entries.set(path, { loaded, version, since: Date.now() });
    return loaded.app;
  }

  /** Every `period` seconds, drops what is older than `ttl`. */
  sweep(period: number | undefined, ttl = 0): void {
    if (period === undefined || Date.now() < this.sweptAt + period * 1000) return;
    this.sweptAt = Date.now();
    for (const [path, { since }] of this.entries) {
      if (since + ttl * 1000 <= this.sweptAt) this.drop(path);
    }
  }

  private drop(path: string): void {
    const entry = this.entries.get(path);
    this.entries.delete(path);
    entry?.loaded.close?.();
  }
}

const isolatedApps = stateLocal(() => new KeptApps());
const persistentApps = stateLocal(() => new KeptApps());
const launchers = stateLocal(() => new KeptApps());

/** Loads a file as the module `name`, whether or not it is on the path. */
export function requireFile(file: string, name: string): Value {
  const { loaded } = currentState();
  loaded.set(name, true);
  const result = first(call(loadFile(file), name));
  if (isTruthy(result)) loaded.set(name, result);
  return loaded.get(name);
}

/** Loads an application into the running state. */
export function loadApp({ folder, file, name, extension }: ScriptFile): LuaFunction {
  enterFolder(folder);
  prepareState(folder);
  return normalizeApp(extension === "lua" ? requireFile(file, name) : first(call(loadFile(file))));
}

export function loadIsolated(script: ScriptFile, reload: boolean): LuaFunction {
  enterFolder(script.folder);
  const path = `${script.folder}/${script.file}`;
  return isolatedApps().get(path, reload, () => new Ring(() => loadApp(script)));
}

function loadPersistent(script: ScriptFile, reload: boolean): LuaFunction {
  enterFolder(script.folder);
  const path = `${script.folder}/${script.file}`;
  return persistentApps().get(path, reload, () => ({ app: loadApp(script) }));
}

/** A state for the file at `path`, in which the application `module` serves it. */
export function loadLauncher(
  path: string,
  module: string,
  { bootstrap, reload }: { bootstrap?: string; reload: boolean },
): LuaFunction {
  const appPath = splitPath(path)?.[0];
  return launchers().get(
    path,
    reload,
    () => new Ring(() => normalizeApp(module), { bootstrap, appPath }),
  );
}

/** What every loader does first. Gives the script that the request is for. */
function locate(environment: Value, settings: Value, kept: KeptApps): Script {
  kept.sweep(toNumber(option(settings, "period")), toNumber(option(settings, "ttl")));
  const script = findFile(normalizePaths(environment, {
    filename: textField(settings, "filename"),
    launcher: toText(option(settings, "launcher")) ?? runningScript(),
    vars: option(settings, "vars"),
  }));
  if (script === undefined) throw missingScript(textField(environment, "SCRIPT_NAME"));
  return script;
}

export function makeLoader(settings: Value, isolated: boolean): LuaFunction {
  return (environment) => {
    const script = locate(environment, settings, isolated ? isolatedApps() : persistentApps());
    const load = isolated ? loadIsolated : loadPersistent;
    const app = load(script, option(settings, "reload") !== undefined);
    setIndex(environment, "APP_PATH", script.folder);
    return call(app, environment);
  };
}

/** `make_loader`, which isolates by default only when it is given no settings. */
export function makeAnyLoader(settings: Value): LuaFunction {
  return makeLoader(settings, !isTruthy(settings) || option(settings, "isolated") !== undefined);
}

export function makeLauncher(settings: Value): LuaFunction {
  return (environment) => {
    const { folder, file } = locate(environment, settings, launchers());
    const app = loadLauncher(`${folder}/${file}`, textOf(option(settings, "modname"), "modname"), {
      bootstrap: textField(settings, "bootstrap"),
      reload: option(settings, "reload") !== undefined,
    });
    setIndex(environment, "APP_PATH", folder);
    return call(app, environment);
  };
}
