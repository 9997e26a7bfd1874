/** A gateway in a process that has no supervisor, and so is the whole server. */
import type { GatewayFactory } from "../../gateway/mod.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import type { Gateway, GatewayRequest, ResponseSink } from "../../web/exchange.ts";
import { monitored } from "../status/monitoring.ts";
import type { Endpoint } from "../protocols/protocol.ts";
import { Reporter } from "../status/reporter.ts";
import { Field, Phase, Scoreboard } from "../status/scoreboard.ts";
import { SharedValues } from "../shared_values.ts";

export function endpointOf(address: Deno.Addr | undefined): Endpoint {
  if (address === undefined) return { address: "", port: "" };
  if (!("hostname" in address)) return { address: "unix:", port: "" };
  return { address: address.hostname, port: String(address.port) };
}

export class LocalGateway implements Gateway {
  readonly reporter: Reporter;
  private readonly gateway: Gateway;
  private readonly shared = new SharedValues();
  private readonly scoreboard = new Scoreboard();

  constructor(readonly settings: Settings, createGateway: GatewayFactory) {
    const { scoreboard } = this;
    scoreboard.first.occupy(Deno.pid, 0);
    scoreboard.first.fields[Field.phase] = Phase.ready;
    scoreboard.first.fields[Field.maxWorkers] = 1;
    this.gateway = monitored(createGateway(settings), settings, scoreboard);
    this.reporter = new Reporter(() => settings, scoreboard.first);
  }

  handle(request: GatewayRequest, sink: ResponseSink): void {
    const { shared, scoreboard: { first: slot, status: serverStatus } } = this;
    slot.beginRequest(request.variables);
    this.gateway.handle({ ...request, shared, serverStatus }, sink);
    // The response is framed only afterwards, so its size is not known here.
    slot.endRequest(0);
  }

  close(): void {
    this.gateway.close();
  }
}
