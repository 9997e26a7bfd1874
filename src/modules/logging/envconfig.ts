/** `logging.envconfig`: the default logger, as environment variables describe it. */
import {
  call,
  first,
  index,
  isTruthy,
  LuaTable,
  requireModule,
  type Results,
  runtimeError,
  tableOf,
  toList,
  tostring,
  toText,
  type Value,
} from "../../lua/mod.ts";
import { callField, requireTable } from "../shared/objects.ts";
import { LEVELS } from "./levels.ts";

const DEFAULT_PREFIX = "LL";

function getenv(name: string): string | undefined {
  return toText(callField(requireTable("os"), "getenv", name)[0]);
}

function readPatterns(variable: string): LuaTable | undefined {
  const patterns = new LuaTable();
  for (const level of LEVELS) patterns.set(level, getenv(`${variable}_${level}`));
  return patterns.advance(0) === 0 ? undefined : patterns;
}

function readOption(prefix: string, key: Value): Value {
  if (typeof key !== "string" || !/^\w+$/.test(key)) return undefined;
  const option = key.toUpperCase();
  const variable = `${prefix.toUpperCase()}_${option}`;
  if (option === "LOGPATTERNS") return readPatterns(variable);
  const text = getenv(variable);
  if (text === undefined) return undefined;
  const word = text.toUpperCase();
  if (option === "LOGLEVEL") {
    if (LEVELS.includes(word)) return word;
    throw runtimeError(
      `not a proper loglevel set in env var ${variable}: '${text}' (use one of: ${
        LEVELS.join(", ")
      })`,
    );
  }
  if (word === "TRUE" || word === "FALSE") return word === "TRUE";
  // With a leading zero it is more likely a password or a name.
  return /^(?!-?0\d)-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text;
}

function prefixProblem(prefix: Value): string | undefined {
  if (typeof prefix !== "string") return "expected prefix to be a string";
  if (/\W/.test(prefix)) return "prefix can contain only A-Z, 0-9, and _";
  return /^[a-z]/i.test(prefix) ? undefined : "prefix must start with A-Z";
}

/** The appender's name and its options, which look up any other variable when asked. */
function readSettings(logging: LuaTable, prefix: string): [name: Value, options: LuaTable] {
  const options = new LuaTable().setMetatable(
    tableOf({ __index: (_options, key) => readOption(prefix, key) }),
  );
  const settle = (key: string, otherwise: Value): void =>
    options.set(key, index(options, key) ?? otherwise);
  const name = index(options, "logger");
  if (!isTruthy(name)) settle("destination", "stderr");
  settle("logLevel", callField(logging, "defaultLevel")[0]);
  settle("timestampPattern", callField(logging, "defaultTimestampPattern")[0]);
  const given = [index(options, "logPatterns"), index(options, "logPattern")];
  options.set("logPatterns", callField(logging, "buildLogPatterns", ...given)[0]);
  return [name || "console", options];
}

export function openEnvconfig(): LuaTable {
  const logging = requireTable("logging");
  let settings: ReturnType<typeof readSettings> | undefined;
  const currentSettings = (): Value[] => settings ??= readSettings(logging, DEFAULT_PREFIX);

  function setSettings(prefix: Value): Results {
    const problem = settings === undefined ? prefixProblem(prefix) : "already set a default";
    if (problem !== undefined) return [undefined, problem];
    settings = readSettings(logging, prefix as string);
    return true;
  }

  function setLogger(prefix: Value): Results {
    const outcome = !isTruthy(prefix) || setSettings(prefix);
    if (!isTruthy(first(outcome))) return outcome;
    const [name, options] = currentSettings();
    const [logger, reason] = toList(call(requireModule(`logging.${tostring(name)}`), options));
    if (!isTruthy(logger)) throw runtimeError(tostring(reason));
    return callField(logging, "defaultLogger", logger);
  }

  return tableOf({
    get_default_settings: currentSettings,
    set_default_logger: setLogger,
    set_default_settings: setSettings,
  });
}
