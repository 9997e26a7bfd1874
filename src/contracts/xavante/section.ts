/** The `xavante` section of `moongate.lua`. */
import type { Section } from "../../gateway/contract.ts";
import { parseCount } from "../../system/text/values.ts";
import type { Place } from "./routes.ts";
import { surveyPlaces } from "./resident/setup.ts";
import { decodeUtf8, LuaTable, toText, typeName, type Value } from "../../lua/mod.ts";
import { DEFAULT_MAX_SESSIONS } from "./libraries/session_store.ts";
import { messageOf } from "../../system/errors.ts";
import { unknownName } from "../../system/text/suggest.ts";

export interface XavanteSettings {
  readonly maxSessions: number;
  /** Where the site's `setup` function puts handlers. */
  readonly places: readonly Place[];
}

const KEYS = ["setup", "max_sessions"];
const MOST_SESSIONS = 10_000_000;

/** Checks the section without running its `setup`, so the result has no places yet. */
function readXavanteSection(section: Value, path: string): XavanteSettings {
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

export const XAVANTE_SECTION: Section<XavanteSettings> = {
  name: "xavante",
  read: readXavanteSection,
  complete: (data, settings, dryRun) => ({ ...data, places: surveyPlaces(settings, dryRun) }),
};
