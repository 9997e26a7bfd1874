/** The error log and the access log, as text or as JSON. All text that comes in is bytes. */
import { decodeUtf8, encodeUtf8 } from "../../lua/mod.ts";
import { writeAll } from "../../web/bodies/disk_file.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import type { Settings } from "../settings/settings.ts";

export type LogSettings = Pick<Settings, "logFormat" | "accessLog" | "errorLog" | "dev">;

/** `script` is for what a script logs itself. */
export type Level = "error" | "warning" | "notice" | "script";

export interface Answered {
  readonly id: string;
  readonly request: GatewayRequest;
  readonly status: number;
  readonly bytes: number;
  readonly milliseconds: number;
}

// deno-lint-ignore no-control-regex
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]/g;
const UNSAFE_IN_FIELD = /[^ -~]|["\\]/g;
const STATUS_COLORS: Readonly<Record<number, number>> = { 2: 32, 3: 36, 4: 33, 5: 31 };

const STANDARD_OUTPUT = /^\/(?:dev\/stdout|(?:dev|proc\/self)\/fd\/1)$/;
const STANDARD_ERROR = /^(?:-|\/dev\/stderr|\/(?:dev|proc\/self)\/fd\/2)$/;

/**
 * False for the names of the standard streams. Those are written and never opened, as opening
 * fails for a socket and for another user's pipe.
 */
export function isLogFile(path: string | undefined): path is string {
  return path !== undefined && !STANDARD_OUTPUT.test(path) && !STANDARD_ERROR.test(path);
}

/** For CGI, where standard output is the response: logs that would go there go to standard error. */
export function offStandardOutput<Given extends LogSettings>(settings: Given): Given {
  const moved = (path: string | undefined): string | undefined =>
    STANDARD_OUTPUT.test(path ?? "") ? "-" : path;
  return { ...settings, accessLog: moved(settings.accessLog), errorLog: moved(settings.errorLog) };
}

function hex(bytes: string): string {
  return [...bytes].map((byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`).join(
    "",
  );
}

/** Further lines are indented, so that no message can pass for an entry of its own. */
function asMessage(text: string): string {
  return text.replace(CONTROLS, hex).replaceAll("\n", "\n\t");
}

function asField(text: string | undefined): string {
  return text ? text.replace(UNSAFE_IN_FIELD, hex) : "-";
}

function asJson(fields: Record<string, string | number | undefined>): string {
  const entry = { time: new Date().toISOString(), ...fields };
  return encodeUtf8(
    JSON.stringify(entry, (_, value) => typeof value === "string" ? decodeUtf8(value) : value),
  );
}

function uriOf({ variables }: GatewayRequest): string {
  const query = variables.get("QUERY_STRING");
  return variables.get("REQUEST_URI") ??
    `${variables.get("SCRIPT_NAME") ?? ""}${variables.get("PATH_INFO") ?? ""}${
      query ? `?${query}` : ""
    }`;
}

function requestLine(request: GatewayRequest): string {
  return `${asField(request.variables.get("REQUEST_METHOD"))} ${asField(uriOf(request))}`;
}

function accessText({ id, request, status, bytes, milliseconds }: Answered): string {
  const field = (name: string): string => asField(request.variables.get(name));
  return `${new Date().toISOString()} [${id}] ${field("REMOTE_ADDR")} "${requestLine(request)}" ` +
    `${status} ${bytes} ${milliseconds.toFixed(1)}ms ` +
    `"${field("HTTP_REFERER")}" "${field("HTTP_USER_AGENT")}"`;
}

function accessJson({ id, request, status, bytes, milliseconds }: Answered): string {
  const { variables } = request;
  return asJson({
    id,
    client: variables.get("REMOTE_ADDR"),
    method: variables.get("REQUEST_METHOD"),
    uri: uriOf(request),
    status,
    bytes,
    ms: Number(milliseconds.toFixed(1)),
    referer: variables.get("HTTP_REFERER"),
    agent: variables.get("HTTP_USER_AGENT"),
  });
}

function accessForPeople({ request, status, milliseconds }: Answered): string {
  const inColor = !Deno.noColor && Deno.stderr.isTerminal();
  const code = inColor
    ? `\x1b[${STATUS_COLORS[Math.floor(status / 100)]}m${status}\x1b[0m`
    : status;
  const clock = new Date().toTimeString().slice(0, 8);
  return `${clock}  ${code}  ${milliseconds.toFixed(1).padStart(6)} ms  ${requestLine(request)}`;
}

/** No method throws: a log that cannot be written must not cost a visitor their page. */
export class Logs {
  private readonly files = new Map<string, Deno.FsFile>();

  constructor(private readonly settings: LogSettings) {}

  /** Writes one entry to the error log. */
  error(
    level: Level,
    message: string,
    about: { id?: string; request?: GatewayRequest } = {},
  ): void {
    const { id, request } = about;
    const { logFormat, errorLog } = this.settings;
    const toServer = errorLog === undefined ? request?.logToServer : undefined;
    let line: string;
    if (logFormat === "json") {
      const method = request?.variables.get("REQUEST_METHOD");
      line = asJson({ level, id, method, uri: request && uriOf(request), message });
    } else {
      const time = toServer === undefined ? `${new Date().toISOString()} ` : "";
      const subject = `${id ? ` [${id}]` : ""}${request ? ` ${requestLine(request)}` : ""}`;
      line = `${time}${level}${subject}: ${asMessage(message)}`;
    }
    if (toServer === undefined) this.write(errorLog, line);
    else toServer(line);
  }

  access(answered: Answered): void {
    const { accessLog, logFormat, dev } = this.settings;
    if (accessLog === undefined && !dev) return;
    const asText = accessLog === undefined ? accessForPeople : accessText;
    const line = (logFormat === "json" ? accessJson : asText)(answered);
    // A lingering server's standard error is not the request's.
    const { launcher, logToServer } = answered.request;
    if (launcher === "cgi" && logToServer && !isLogFile(accessLog)) logToServer(line);
    else this.write(accessLog, line);
  }

  close(): void {
    for (const file of this.files.values()) file.close();
    this.files.clear();
  }

  private write(path: string | undefined, line: string): void {
    const isFile = isLogFile(path);
    const stream = STANDARD_OUTPUT.test(path ?? "") ? Deno.stdout : Deno.stderr;
    try {
      writeAll(isFile ? this.open(path) : stream, `${line}\n`);
    } catch (error) {
      if (isFile) this.write("-", `${line}\n\t(not written to ${encodeUtf8(`${path}: ${error}`)})`);
    }
  }

  /** One append writes one whole line, so workers can share the file. */
  private open(path: string): Deno.FsFile {
    if (!this.files.has(path)) {
      this.files.set(path, Deno.openSync(path, { append: true, create: true, mode: 0o640 }));
    }
    return this.files.get(path)!;
  }
}
