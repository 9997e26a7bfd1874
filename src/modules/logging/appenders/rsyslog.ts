/** `logging.rsyslog`: a syslog server, by RFC 3164 or RFC 5424, over TCP or UDP. */
import {
  call,
  currentState,
  formatDate,
  index,
  isTruthy,
  type LuaTable,
  runtimeError,
  toList,
  toNumber,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { callField, callMethod, optionalText, requireTable } from "../../shared/objects.ts";
import { unsupported } from "../../socket/calls.ts";
import { catchExceptions, succeed } from "../../socket/exceptions.ts";
import { date } from "../patterns.ts";
import { type Appender, layoutOf } from "./appender.ts";
import { LOG_SERVER_TIMEOUT } from "./network.ts";

/** By their numbers. Some systems have their own name for one. */
const FACILITIES = `KERN USER MAIL DAEMON AUTH SYSLOG LPR NEWS UUCP CRON AUTHPRIV FTP NTP/NETINFO
  SECURITY/REMOTEAUTH CONSOLE/INSTALL RAS LOCAL0 LOCAL1 LOCAL2 LOCAL3 LOCAL4 LOCAL5 LOCAL6 LOCAL7`;
const FACILITY_STEP = 8;
const SEVERITIES: Readonly<Record<string, number>> = {
  DEBUG: 7,
  INFO: 6,
  WARN: 4,
  ERROR: 3,
  FATAL: 1,
};
const DEFAULT_PORT = 514;
/** Every syslog server must take a message of this size. */
const MIN_SIZE = 480;

function facilityConstants(): Record<string, number> {
  return Object.fromEntries(
    FACILITIES.split(/\s+/).flatMap((names, number) =>
      names.split("/").map((name) => [`FACILITY_${name}`, number * FACILITY_STEP])
    ),
  );
}

function word(options: LuaTable, name: string, otherwise: string): string {
  const text = optionalText(options, name) ?? otherwise;
  if (!/^[!-~]+$/.test(text)) throw runtimeError(`invalid ${name}; invalid characters or empty`);
  return text;
}

function oneOf(options: LuaTable, name: string, choices: readonly string[]): string {
  const choice = optionalText(options, name) ?? choices[0]!;
  if (choices.includes(choice)) return choice;
  throw runtimeError(`unsupported ${name}: ${choice} (use ${choices.join(" or ")})`);
}

function formatterOf(options: LuaTable, rfc: string): (level: string, text: string) => string {
  const facility = toNumber(index(options, "facility") ?? FACILITY_STEP) ?? NaN;
  if (!Object.values(facilityConstants()).includes(facility)) {
    throw runtimeError(`bad facility; ${tostring(index(options, "facility"))}`);
  }
  const sender = `${Deno.hostname().replace(/[^!-~]/g, "") || "-"} ${
    word(options, "ident", "lua")
  }`;
  const ids = `${word(options, "procid", "-")} ${word(options, "msgid", "-")}`;
  return (level, text) => {
    const priority = `<${facility + SEVERITIES[level]!}>`;
    if (rfc === "rfc5424") {
      return `${priority}1 ${date("!%Y-%m-%dT%H:%M:%S.%qZ")} ${sender} ${ids} - ${text}`;
    }
    // A line break would start another record.
    const line = text.replaceAll("\n", "\\n").replaceAll("\t", " ").replace(/[^ -\xff]/g, "");
    return `${priority}${formatDate("!%b %e %H:%M:%S")} ${sender} ${line}`;
  };
}

/** Keeps one socket, and replaces it once for each record that it fails to send. */
function senderOf(options: LuaTable, module: LuaTable, isTcp: boolean): (data: string) => Value[] {
  const host = index(options, "hostname");
  if (typeof host !== "string") throw runtimeError("expected 'hostname' to be a string");
  const port = index(options, "port") ?? DEFAULT_PORT;
  if (typeof port !== "number" || !(port > 0 && port <= 0xffff)) {
    throw runtimeError(`not a valid port number: ${tostring(port)}`);
  }
  let socket: Value;
  const attempt = (data: string): readonly Value[] => {
    const results = toList(catchExceptions(() => {
      if (socket === undefined) {
        const create = isTcp ? module.get("tcp") : requireTable("socket").get("udp");
        socket = succeed(toList(call(create)));
        callMethod(socket, "settimeout", LOG_SERVER_TIMEOUT);
        succeed(callMethod(socket, isTcp ? "connect" : "setpeername", host, port));
        if (isTcp) callMethod(socket, "setoption", "keepalive", true);
      }
      return callMethod(socket, "send", data);
    }));
    if (!isTruthy(results[0])) discard();
    return results;
  };
  const discard = (): void => {
    if (socket !== undefined) callMethod(socket, "close");
    socket = undefined;
  };
  return (data) => {
    const hadSocket = socket !== undefined;
    let [ok, reason] = attempt(data);
    if (!isTruthy(ok) && hadSocket) [ok, reason] = attempt(data);
    if (isTruthy(ok)) return [true];
    const problem = `failed to send to ${host}:${port}: ${tostring(reason)}`;
    currentState().stdio.writeError(`${problem}\n${data.trimEnd()}\n`);
    return [undefined, problem];
  };
}

export const RSYSLOG: Appender = {
  positional: ["ident", "facility"],
  fields: () => ({
    ...facilityConstants(),
    copas: unsupported("rsyslog.copas", "Moongate has no Copas scheduler"),
    tcp: () => callField(requireTable("socket"), "tcp"),
  }),
  open(options, module) {
    const layout = layoutOf(options, "%message");
    const rfc = oneOf(options, "rfc", ["rfc3164", "rfc5424"]);
    const isTcp = oneOf(options, "protocol", ["tcp", "udp"]) === "tcp";
    const maxSize = toNumber(index(options, "maxsize")) ?? (rfc === "rfc3164" ? 1024 : 2048);
    if (!(maxSize > MIN_SIZE)) throw runtimeError(`expected maxsize to be a number > ${MIN_SIZE}`);
    const format = formatterOf(options, rfc);
    const send = senderOf(options, module, isTcp);
    return (level, message) => {
      const record = format(level, layout(level, message)).slice(0, maxSize);
      if (rfc === "rfc3164") return send(`${record.slice(0, maxSize - 1)}\n`);
      return send(isTcp ? `${record.length} ${record}` : record);
    };
  },
};
