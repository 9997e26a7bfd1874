/** Answering one request over and over in this process, while the Lua stack is sampled. */
import { shareTimeLimit } from "../../gateway/mod.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { LocalGateway } from "../../launchers/in_process/local_gateway.ts";
import { addHeader, addRequestLine } from "../../launchers/protocols/http/variables.ts";
import { processStdio, startSampling, stopSampling } from "../../lua/mod.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import type { Header, ResponseHead, ResponseSink } from "../../web/exchange.ts";
import type { GatewayFactory } from "../../gateway/mod.ts";
import { Samples } from "./samples.ts";

const SAMPLE_PERIOD_MS = 1;
const LOOPBACK = { address: "127.0.0.1", port: "80" };

/** Its text is bytes. */
export interface ProfiledRequest {
  readonly url: URL;
  readonly headers: readonly Header[];
  /** With one, the request is a POST. */
  readonly body: string | undefined;
}

export interface Profile {
  /** As in `GET /a.lp`. */
  readonly label: string;
  /** The first request loads and compiles the code, so it is timed but not sampled. */
  readonly firstMs: number;
  readonly requests: number;
  readonly meanMs: number;
  /** How many of the sampled requests got each status. */
  readonly statuses: ReadonlyMap<number, number>;
  readonly samples: Samples;
}

class HeadKeeper implements ResponseSink {
  head: ResponseHead | undefined = undefined;
  isAborted = false;

  send(head: ResponseHead): void {
    this.head = head;
  }
  begin(head: ResponseHead): void {
    this.head = head;
  }
  write(): boolean {
    return true;
  }
  writeFile(): void {}
  end(): void {}
  abort(): void {
    this.isAborted = true;
  }
}

function variablesOf({ url, headers, body }: ProfiledRequest): Map<string, string> {
  const variables = new Map<string, string>();
  for (const [name, value] of headers) addHeader(variables, name, value);
  if (!variables.has("HTTP_HOST")) variables.set("HTTP_HOST", url.host);
  if (body !== undefined) {
    variables.set("CONTENT_LENGTH", String(body.length));
    if (!variables.has("CONTENT_TYPE")) {
      variables.set("CONTENT_TYPE", "application/x-www-form-urlencoded");
    }
  }
  addRequestLine(variables, {
    method: body === undefined ? "GET" : "POST",
    target: url.pathname + url.search,
    protocol: "HTTP/1.1",
    scheme: url.protocol.slice(0, -1),
  }, { local: LOOPBACK, remote: LOOPBACK });
  return variables;
}

/** As a browser would, so that a page with a web session does not start thousands of them. */
function keepCookies(variables: Map<string, string>, { headers }: ResponseHead): void {
  const given = variables.get("HTTP_COOKIE")?.split(/; */) ?? [];
  const received = headers.filter(([name]) => name.toLowerCase() === "set-cookie")
    .map(([, value]) => value.split(";")[0]!);
  const byName = new Map([...given, ...received].map((pair) => [pair.split("=")[0], pair]));
  if (byName.size > 0) variables.set("HTTP_COOKIE", [...byName.values()].join("; "));
}

/** Throws if the first request fails. What that one logs goes to standard error. */
export function profileRequest(
  createGateway: GatewayFactory,
  settings: Settings,
  request: ProfiledRequest,
  seconds: number,
): Profile {
  const quiet = { ...settings, accessLog: undefined, errorLog: undefined, slowLog: 0, dev: false };
  const gateway = new LocalGateway(quiet, (own) => createGateway(own, { ownsProcess: true }));
  const variables = variablesOf(request);
  const body = bodyOf(request.body ?? "");
  const label = `${variables.get("REQUEST_METHOD")} ${variables.get("REQUEST_URI")}`;
  const ask = (logToServer: (line: string) => void): HeadKeeper => {
    const sink = new HeadKeeper();
    gateway.handle({ launcher: "http", variables: new Map(variables), body, logToServer }, sink);
    return sink;
  };
  try {
    // Sampling changes how every call runs, so it is on before V8 optimises any.
    startSampling(SAMPLE_PERIOD_MS, () => {});
    const firstStart = performance.now();
    const { head, isAborted } = ask((line) => processStdio.writeError(`${line}\n`));
    const firstMs = performance.now() - firstStart;
    if (head === undefined || isAborted) throw new Error(`${label} failed part way`);
    if (head.status >= 400) throw new Error(`${label} gave status ${head.status}`);
    keepCookies(variables, head);

    const samples = new Samples(settings.root);
    const statuses = new Map<number, number>();
    let requests = 0;
    const start = performance.now();
    const isInTime = shareTimeLimit(settings.timeout, seconds * 1000, () => {
      startSampling(SAMPLE_PERIOD_MS, (moment) => samples.add(moment));
      do {
        const status = ask(() => {}).head?.status ?? 500;
        statuses.set(status, (statuses.get(status) ?? 0) + 1);
        requests++;
      } while (performance.now() - start < seconds * 1000);
    });
    const meanMs = (performance.now() - start) / requests;
    if (!isInTime) throw new Error(`${label} timed out when it was repeated: see --timeout`);
    return { label, firstMs, requests, meanMs, statuses, samples };
  } finally {
    stopSampling();
    gateway.close();
  }
}
