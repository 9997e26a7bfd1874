/** The opt-in health check and Prometheus metrics. A worker answers them, which proves it can. */
import type { Settings } from "../../gateway/settings/settings.ts";
import type { Gateway, GatewayRequest, ResponseSink } from "../../web/exchange.ts";
import { DURATION_BOUNDS, Field, type Scoreboard, type Slot } from "./scoreboard.ts";

function family(name: string, type: string, help: string, samples: string[]): string {
  const lines = samples.map((sample) => `moongate_${name}${sample}\n`);
  return `# HELP moongate_${name} ${help}\n# TYPE moongate_${name} ${type}\n${lines.join("")}`;
}

function metrics(slots: readonly Slot[]): string {
  const sum = (field: number): number =>
    slots.reduce((total, { fields }) => total + fields[field]!, 0);
  const busy = slots.filter(({ fields }) => fields[Field.inPool] && fields[Field.running]).length;
  let timed = 0;
  const buckets = [...DURATION_BOUNDS, "+Inf"].map((bound, index) =>
    `_bucket{le="${bound}"} ${timed += sum(Field.durations + index)}`
  );
  const responses = [1, 2, 3, 4, 5].map((digit) =>
    `{status="${digit}xx"} ${sum(Field.responses + digit - 1)}`
  );
  return [
    family("requests_total", "counter", "Responses, by class of status.", responses),
    family("request_duration_seconds", "histogram", "The time that workers spent on a request.", [
      ...buckets,
      `_sum ${sum(Field.seconds)}`,
      `_count ${timed}`,
    ]),
    family("workers", "gauge", "The workers of the pool.", [
      `{state="busy"} ${busy}`,
      `{state="idle"} ${sum(Field.inPool) - busy}`,
    ]),
    family("worker_failures_total", "counter", "Workers that crashed or were killed.", [
      ` ${sum(Field.workerFailures)}`,
    ]),
    family("waiting_connections", "gauge", "Slow and idle clients, which hold no worker.", [
      ` ${sum(Field.waitingConnections)}`,
    ]),
    family("websockets", "gauge", "Processes that serve a WebSocket.", [
      ` ${sum(Field.webSockets)}`,
    ]),
  ].join("");
}

function sendText(sink: ResponseSink, request: GatewayRequest, type: string, body: string): void {
  const headers = [
    ["Content-Type", type],
    ["Content-Length", String(body.length)],
    ["Cache-Control", "no-store"],
  ] as const;
  const headOnly = request.variables.get("REQUEST_METHOD") === "HEAD";
  sink.send({ status: 200, reason: "OK", headers }, headOnly ? "" : body);
}

/** It counts before it sends, so that whoever has a response finds it in the metrics. */
function counting(sink: ResponseSink, slot: Slot): ResponseSink {
  const start = performance.now();
  const countDuration = (): void => slot.countDuration((performance.now() - start) / 1000);
  return {
    interim: (head) => sink.interim?.(head) ?? false,
    send(head, body): void {
      slot.countResponse(head.status);
      countDuration();
      sink.send(head, body);
    },
    begin(head): void {
      slot.countResponse(head.status);
      sink.begin(head);
    },
    write: (chunk) => sink.write(chunk),
    writeFile: (path, offset, length) => sink.writeFile(path, offset, length),
    end(): void {
      countDuration();
      sink.end();
    },
    abort(): void {
      countDuration();
      sink.abort();
    },
  };
}

/** `gateway` itself, unless the settings ask for monitoring. */
export function monitored(
  gateway: Gateway,
  { healthPath, metricsPath }: Settings,
  scoreboard: Scoreboard,
  slot: Slot = scoreboard.first,
): Gateway {
  if (healthPath === undefined && metricsPath === undefined) return gateway;
  return {
    handle(request, sink): void {
      const path = (request.variables.get("REQUEST_URI") ?? "").split("?", 1)[0];
      if (path === healthPath) sendText(sink, request, "text/plain", "ok\n");
      else if (path === metricsPath) {
        sendText(sink, request, "text/plain; version=0.0.4", metrics(scoreboard.slots()));
      } else gateway.handle(request, counting(sink, slot));
    },
    close: () => gateway.close(),
  };
}
