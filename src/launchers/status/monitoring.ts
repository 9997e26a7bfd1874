/**
 * The opt-in health check and Prometheus metrics. Only a worker answers the health check, which
 * proves that one can. The supervisor also answers for the metrics, when no worker is free.
 */
import type { Settings } from "../../gateway/settings/settings.ts";
import type { Gateway, ResponseSink } from "../../web/exchange.ts";
import { DURATION_BOUNDS, Field, type Scoreboard, type Slot } from "./scoreboard.ts";

type Variables = ReadonlyMap<string, string>;

function family(name: string, type: string, help: string, samples: string[]): string {
  const lines = samples.map((sample) => `moongate_${name}${sample}\n`);
  return `# HELP moongate_${name} ${help}\n# TYPE moongate_${name} ${type}\n${lines.join("")}`;
}

function metrics(slots: readonly Slot[]): string {
  const sum = (field: number): number =>
    slots.reduce((total, { fields }) => total + fields[field]!, 0);
  const pool = slots.filter(({ fields }) => fields[Field.inPool]).map((slot) =>
    slot.status().state
  );
  const count = (wanted: string): number => pool.filter((state) => state === wanted).length;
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
      `{state="busy"} ${count("busy")}`,
      `{state="idle"} ${count("idle")}`,
    ]),
    family("max_workers", "gauge", "The most workers that the pool may have.", [
      ` ${sum(Field.maxWorkers)}`,
    ]),
    family("queued_requests", "gauge", "Requests that wait for a worker.", [
      ` ${sum(Field.queuedRequests)}`,
    ]),
    family("queue_drops_total", "counter", "Requests that the queue refused or dropped.", [
      `{reason="full"} ${sum(Field.refusedRequests)}`,
      `{reason="client_left"} ${sum(Field.abandonedRequests)}`,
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

function sendText(sink: ResponseSink, variables: Variables, type: string, body: string): void {
  const headers = [
    ["Content-Type", type],
    ["Content-Length", String(body.length)],
    ["Cache-Control", "no-store"],
  ] as const;
  const headOnly = variables.get("REQUEST_METHOD") === "HEAD";
  sink.send({ status: 200, reason: "OK", headers }, headOnly ? "" : body);
}

export function sendMetrics(
  sink: ResponseSink,
  variables: Variables,
  scoreboard: Scoreboard,
): void {
  sendText(sink, variables, "text/plain; version=0.0.4", metrics(scoreboard.slots()));
}

export function pathOf(variables: Variables): string {
  return (variables.get("REQUEST_URI") ?? "").split("?", 1)[0]!;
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
      const { variables } = request;
      const path = pathOf(variables);
      if (path === healthPath) sendText(sink, variables, "text/plain", "ok\n");
      else if (path === metricsPath) sendMetrics(sink, variables, scoreboard);
      else gateway.handle(request, counting(sink, slot));
    },
    close: () => gateway.close(),
  };
}
