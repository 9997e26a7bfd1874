/** The `xavante` section of `moongate.lua`. */
import type { Settings, XavanteSettings } from "../../gateway/settings/settings.ts";
import { surveyPlaces } from "./resident/setup.ts";
import { decodeUtf8, LuaTable, toText, typeName, type Value } from "../../lua/mod.ts";
import { DEFAULT_MAX_SESSIONS } from "./mod.ts";
import { messageOf } from "../../system/errors.ts";
import { unknownName } from "../../system/suggest.ts";
import { parseCount } from "../../gateway/settings/values.ts";

const KEYS = ["setup", "max_sessions"];
const MOST_SESSIONS = 10_000_000;

/** Checks the section without running its `setup`, so the result has no places yet. */
export function readXavanteSection(section: Value, path: string): XavanteSettings {
  const invalid = (name: string, reason: string): Error =>
    new Error(`Invalid ${name} in ${path}: ${reason}`);
  if (!(section instanceof LuaTable)) {
    throw invalid("xavante", `expected { setup = function() ... end }, not a ${typeName(section)}`);
  }
  for (const [key] of section.entries()) {
    const name = decodeUtf8(toText(key) ?? typeName(key));
    if (!KEYS.includes(name)) throw new Error(`${path}: ${unknownName("xavante key", name, KEYS)}`);
  }
  const setup = section.get("setup");
  if (typeof setup !== "function") {
    throw invalid("xavante.setup", `expected a function, got ${typeName(setup)}`);
  }
  const count = toText(section.get("max_sessions") ?? DEFAULT_MAX_SESSIONS) ?? "";
  try {
    return { maxSessions: parseCount(count, 1, MOST_SESSIONS), places: [] };
  } catch (error) {
    throw invalid("xavante.max_sessions", messageOf(error));
  }
}

/** Runs the section's `setup`, if there is one. */
export function withXavantePlaces(settings: Settings): Settings {
  const { xavante } = settings;
  if (xavante === undefined) return settings;
  return { ...settings, xavante: { ...xavante, places: surveyPlaces(settings) } };
}
