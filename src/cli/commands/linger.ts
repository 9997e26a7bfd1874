/** The server that `moongate cgi --linger` leaves behind, and how its workers read settings. */
import { resolve } from "node:path";
import type { GatewayFactory } from "../../gateway/mod.ts";
import { type Settings, settingsFor } from "../../gateway/settings/settings.ts";
import { readCgiVariables } from "../../launchers/cgi_environment.ts";
import { runLingering } from "../../launchers/linger/server.ts";
import { lingeringGateways, type SiteLoader } from "../../launchers/linger/worker.ts";
import type { Invocation } from "../../launchers/protocols/front.ts";
import { decodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import { createGateway } from "../assembly.ts";
import { defaultsFor, loadCgiSite, scriptNamedBy } from "../cgi_site.ts";
import { withoutQueryWords } from "../query_arguments.ts";
import { loadForWorkers, workerArguments } from "../sandbox/mod.ts";
import { type CommandLine, parseCommandLine } from "../settings/flags.ts";
import { REQUEST_OPTIONS } from "../settings/options.ts";

function commandLineOf(variables: Map<string, string>, words: readonly string[]): CommandLine {
  const own = withoutQueryWords(words.map(decodeUtf8), variables.get("QUERY_STRING") ?? "");
  return parseCommandLine(own.slice(Number(own[0] === "cgi")), REQUEST_OPTIONS, true);
}

/** What tells a site from the others whose requests have the same variables: flags and root. */
function siteOf(line: CommandLine, variables: Map<string, string>, folder: string): string {
  const flags = new Map([...line.flags.given].map(([{ name }, texts]) => [name, texts]));
  const named = flags.get("root")?.[0] ?? Deno.env.get("MOONGATE_ROOT");
  const root = named ? resolve(folder, named) : defaultsFor(variables, scriptNamedBy(line, folder));
  return JSON.stringify([[...flags], root, line.wantsHelp]);
}

/** The pool follows the requests, and the settings for other launchers' pools do not count. */
function forPool(settings: Settings): Settings {
  const { maxWorkers, maxQueue, maxRequests, healthPath, metricsPath } = settingsFor("/", {
    data: settings.data,
  });
  const usual = { maxWorkers, maxQueue, maxRequests, healthPath, metricsPath };
  return { ...settings, ...usual, workers: 0, workerIdle: settings.linger };
}

export async function linger(line: CommandLine, socket: string): Promise<number> {
  const variables = readCgiVariables();
  const site = siteOf(line, variables, Deno.cwd());
  const defaults = defaultsFor(variables, scriptNamedBy(line));
  const settings = forPool(loadForWorkers(line.flags, defaults));
  const isOwnSite = (variables: Map<string, string>, { folder, words }: Invocation): boolean => {
    try {
      return siteOf(commandLineOf(variables, words), variables, decodeUtf8(folder)) === site;
    } catch {
      // The cold path reports what is wrong with the flags.
      return false;
    }
  };
  await runLingering(socket, { settings, args: workerArguments(settings) }, isOwnSite);
  return 0;
}

/** The settings that a server has acted on as it started. A worker obeys any others as they come. */
function fixedPart(settings: Settings): string {
  const { root, memory, linger, errorLog, accessLog, logFormat, sandbox } = settings;
  if (!sandbox) return JSON.stringify([root, memory, linger, errorLog, logFormat]);
  // Rights follow from many settings, and hold for a file and not its name, which rotation changes.
  const logs = [errorLog, accessLog].map((path) => path && tryStat(path)?.ino);
  const entries = Object.entries(forPool(settings)).filter(([, value]) => value !== undefined);
  return JSON.stringify([entries.sort(([a], [b]) => a < b ? -1 : 1), logs]);
}

function loaderFor(started: Settings): SiteLoader {
  const fixed = fixedPart(started);
  return (variables, words) => {
    const site = loadCgiSite(commandLineOf(variables, words), variables, (trusted) => {
      if (trusted.sandbox !== started.sandbox) throw new Error("The sandbox cannot be switched");
    });
    return fixedPart(site.settings) === fixed ? site : undefined;
  };
}

export const createLingeringGateway: GatewayFactory = lingeringGateways(createGateway, loaderFor);
