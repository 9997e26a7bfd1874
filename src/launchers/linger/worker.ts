/** A worker's part in a lingering server: it stands in for one CGI process after another. */
import type { GatewayFactory } from "../../gateway/mod.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { decodePath, encodeUtf8 } from "../../system/bytes.ts";
import { chdir } from "../../system/files/mod.ts";
import { temporaryVariables } from "../../system/sandbox/rights.ts";
import { writeAll } from "../../web/bodies/disk_file.ts";
import type { Gateway, GatewayRequest } from "../../web/exchange.ts";
import { answerCgi, type CgiSite } from "../cgi.ts";
import { type FrontSink, invocationOf, webServersVariables } from "../protocols/front.ts";
import { replaceEnvironment } from "./environment.ts";
import { isNearProcessorLimit } from "./processor_limit.ts";

/**
 * Reads a request's settings as a new process would. It gives nothing if this worker cannot obey
 * them, and the request then takes the cold path.
 */
export type SiteLoader = (
  variables: Map<string, string>,
  words: readonly string[],
) => CgiSite | undefined;

class LingeringGateway implements Gateway {
  constructor(private readonly create: GatewayFactory, private readonly loadSite: SiteLoader) {}

  handle(request: GatewayRequest, sink: FrontSink): void {
    const variables = webServersVariables(request.variables);
    const site = this.enter(request, variables);
    if (site === undefined || sink.read(0) === undefined) return;

    let isReleased = false;
    // A slow upload is the web server's to end, so the script's time begins after it.
    request.announceTimeLimit?.(Infinity);
    answerCgi(site, this.create, sink, {
      variables,
      read: (count) => sink.read(count) ?? "",
      beforeScript: () => request.announceTimeLimit?.(site.settings.timeout || Infinity),
      announce: request.announce,
      announceTimeLimit: request.announceTimeLimit,
      logToServer(line): void {
        if (isReleased || !sink.log(`${line}\n`)) writeAll(Deno.stderr, `${line}\n`);
      },
      releaseClient(): void {
        isReleased = true;
        request.releaseClient?.();
      },
    });
  }

  close(): void {}

  private enter(request: GatewayRequest, variables: Map<string, string>): CgiSite | undefined {
    if (isNearProcessorLimit()) return undefined;
    const { folder, words } = invocationOf(request.variables);
    for (const [name, path] of temporaryVariables()) variables.set(name, encodeUtf8(path));
    replaceEnvironment(variables);
    try {
      chdir(decodePath(folder));
      return this.loadSite(variables, words);
    } catch {
      // The cold path meets the same fault, and reports it.
      return undefined;
    }
  }
}

/** `loaderFor` is given the settings that the worker was started with. */
export function lingeringGateways(
  create: GatewayFactory,
  loaderFor: (started: Settings) => SiteLoader,
): GatewayFactory {
  return (started) => new LingeringGateway(create, loaderFor(started));
}
