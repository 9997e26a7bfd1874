/** `moongate cgi`: one request, for the site that the web server's variables point to. */
import { type CgiSite, runCgi } from "../../launchers/cgi.ts";
import { readCgiVariables } from "../../launchers/cgi_environment.ts";
import {
  forgetStage,
  isStrayStart,
  leaveServerBehind,
  socketToServe,
} from "../../launchers/linger/stage.ts";
import { processStdio } from "../../lua/mod.ts";
import { ensureHeapLimit } from "../../system/runtime_flags.ts";
import type { CommandLine } from "../settings/flags.ts";
import { createGateway } from "../assembly.ts";
import { loadCgiSite } from "../cgi_site.ts";

/** Without a response of ours, some servers would show the visitor our standard error. */
const BROKEN_SETTINGS = "Status: 500 Internal Server Error\r\nContent-Type: text/plain\r\n\r\n" +
  "The site's settings are wrong. The web server's error log says how.\n";

export async function cgi(line: CommandLine): Promise<number> {
  if (isStrayStart()) return 1;
  const socket = socketToServe();
  if (socket !== undefined) return (await import("../commands/linger.ts")).linger(line, socket);
  let site: CgiSite;
  try {
    site = loadCgiSite(line, readCgiVariables(), ({ linger, rootFromRequest }) => {
      // A request that leads to no root runs no script, and names no site to serve.
      if (linger > 0 && !rootFromRequest) leaveServerBehind();
    });
  } catch (error) {
    processStdio.write(BROKEN_SETTINGS);
    processStdio.flush();
    throw error;
  }
  ensureHeapLimit(site.settings.memory);
  forgetStage();
  runCgi(site, createGateway);
  return 0;
}
