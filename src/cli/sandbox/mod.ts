/**
 * Loads a site's settings, and enters the sandbox if they ask for one. A site must not be able to
 * widen its own rights, so they never come from a `moongate.lua` that it can rewrite, and such a
 * file runs only inside the sandbox.
 * @module
 */
import type { Settings } from "../../gateway/settings/settings.ts";
import { currentState, encodeUtf8 } from "../../lua/mod.ts";
import { messageOf } from "../../system/errors.ts";
import { onRefusal } from "../../system/files/mod.ts";
import { requireSandboxSupport, restartConfined } from "../../system/sandbox/confine.ts";
import { explainFileRefusal, logRefusalsWith } from "../../system/sandbox/refusals.ts";
import { pinConfinedRelease } from "../../system/sandbox/release.ts";
import { currentRights } from "../../system/sandbox/rights.ts";
import { CONTRACTS, loadSettings } from "../assembly.ts";
import { denoArguments } from "../../system/runtime_flags.ts";
import { completeSections } from "../settings/load.ts";
import type { Source } from "../settings/options.ts";
import { confinementFor } from "./site_rights.ts";
import { canRewriteConfig, refuseWidening } from "./trust.ts";

type Defaults = Partial<Settings>;
type Answer = { settings: Settings } | { problem: string };

/** Makes a server's command print the site's settings from inside the sandbox, and exit. */
const PRINT_SETTINGS_VARIABLE = "MOONGATE_PRINT_SETTINGS_AND_EXIT";

interface Trusted {
  readonly settings: Settings;
  /** Whether `moongate.lua` was left out, because the site can rewrite it. */
  readonly lacksConfig: boolean;
}

function loadTrusted(flags: Source, defaults: Defaults): Trusted {
  pinConfinedRelease();
  let lacksConfig = false;
  const settings = loadSettings(flags, defaults, (withoutFile) => {
    lacksConfig = withoutFile.sandbox && canRewriteConfig(withoutFile);
    return !lacksConfig;
  });
  if (!settings.sandbox) {
    if (settings.readOnly) throw new Error("--read-only is enforced by the sandbox: add --sandbox");
  } else if (!lacksConfig && canRewriteConfig(settings)) {
    throw new Error(
      `The site could rewrite ${settings.configFile}, and so leave its sandbox: give --sandbox ` +
        "and its rights as flags, or move the file out of the site's reach and give --config",
    );
  }
  return { settings, lacksConfig };
}

function completeSite(settings: Settings): Settings {
  return completeSections(settings, CONTRACTS);
}

function logRefusals(): void {
  onRefusal(explainFileRefusal);
  logRefusalsWith((line) => {
    try {
      currentState().stdio.writeError(encodeUtf8(`${line}\n`));
    } catch {
      // No script is running.
      console.error("moongate: %s", line);
    }
  });
}

/**
 * The settings for a command that runs Lua in its own process. With a sandbox, the command starts
 * again, confined, and gets its result then. `script` is a file that it must be able to read.
 */
export function loadConfined(flags: Source, defaults: Defaults = {}, script?: string): Settings {
  return confine(loadTrusted(flags, defaults), flags, defaults, script);
}

function confine(trusted: Trusted, flags: Source, defaults: Defaults, script?: string): Settings {
  const { settings, lacksConfig } = trusted;
  if (!settings.sandbox) return settings;
  if (currentRights() === undefined) {
    requireSandboxSupport();
    restartConfined(confinementFor(settings, script));
  }
  logRefusals();
  return lacksConfig ? refuseWidening(settings, loadSettings(flags, defaults)) : settings;
}

/** `loadConfined` for a command that needs the site's URLs. */
export function loadSiteConfined(
  flags: Source,
  defaults: Defaults,
  beforeConfining?: (trusted: Settings) => void,
): Settings {
  const trusted = loadTrusted(flags, defaults);
  beforeConfining?.(trusted.settings);
  return completeSite(confine(trusted, flags, defaults));
}

/** `loadSite` for a supervisor, which is not confined and so leaves the site's code to a child. */
export function loadForWorkers(flags: Source, defaults: Defaults = {}): Settings {
  if (Deno.env.has(PRINT_SETTINGS_VARIABLE)) printSettingsAndExit(flags, defaults);
  const { settings } = loadTrusted(flags, defaults);
  if (!settings.sandbox) return completeSite(settings);
  requireSandboxSupport();
  if (settings.rootFromRequest) {
    throw new Error("--sandbox needs to know the site's folder at the start: give --root");
  }
  return settings.configFile === undefined
    ? completeSite(settings)
    : refuseWidening(settings, settingsFromChild());
}

function printSettingsAndExit(flags: Source, defaults: Defaults): never {
  let answer: Answer;
  try {
    answer = { settings: loadSiteConfined(flags, defaults) };
  } catch (error) {
    answer = { problem: messageOf(error) };
  }
  console.log(`\n${JSON.stringify(answer)}`);
  Deno.exit(0);
}

function settingsFromChild(): Settings {
  const { success, stdout } = new Deno.Command(Deno.execPath(), {
    args: denoArguments(Deno.args),
    env: { [PRINT_SETTINGS_VARIABLE]: "1" },
    stdin: "null",
    stderr: "inherit",
  }).outputSync();
  if (!success) throw new Error("Cannot read the site's settings inside the sandbox");
  // The site's code may have printed something first.
  const answer: Answer = JSON.parse(new TextDecoder().decode(stdout).trimEnd().split("\n").pop()!);
  if ("problem" in answer) throw new Error(answer.problem);
  return answer.settings;
}

/** The arguments of `deno` that start a worker. */
export function workerArguments(settings: Settings): string[] {
  const confinement = settings.sandbox ? [JSON.stringify(confinementFor(settings))] : [];
  return denoArguments(["worker", ...confinement], settings.memory);
}

/** With a confinement among its arguments, the worker starts again, confined. */
export function confineWorker(): void {
  const [, argument] = Deno.args;
  if (argument === undefined) return;
  pinConfinedRelease();
  if (currentRights() !== undefined) return logRefusals();
  restartConfined(JSON.parse(argument));
}

/** `loadSite` for a handler that lives in another program's process. */
export function loadUnconfined(flags: Source): Settings {
  const settings = loadSettings(flags, {}, (withoutFile) => !withoutFile.sandbox);
  if (!settings.sandbox && !settings.readOnly) return completeSite(settings);
  throw new Error(
    "createHandler cannot enforce sandbox or read_only, since it shares the program's process: " +
      "use moongate serve --sandbox",
  );
}
