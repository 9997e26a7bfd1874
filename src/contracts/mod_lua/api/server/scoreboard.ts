/** Our workers, as the members of `r` describe Apache's: processes of one thread each. */
import {
  checkInteger,
  float,
  LuaTable,
  NONE,
  type Results,
  type Value,
} from "../../../../lua/mod.ts";
import type { ServerStatus, WorkerStatus } from "../../../../web/exchange.ts";
import type { RequestRecord } from "../record.ts";

/** Apache's `SERVER_*` codes. One of 0 is a place that no process has. */
const WORKER_CODES = { starting: 1, idle: 2, busy: 4, stopping: 9 };
/** Where `/proc/PID/stat` has `utime`, counted from the field after the program's name. */
const TIMES_FIELD = 11;

/** Under `cgi` the server is this process, and lasts for this request. */
export function statusOf(record: RequestRecord): ServerStatus {
  const status = record.visit.request.serverStatus?.();
  if (status !== undefined) return status;
  const startedAt = Math.floor(performance.timeOrigin);
  const [client = "", host = ""] = ["REMOTE_ADDR", "HTTP_HOST"].map((name) =>
    record.variable(name)
  );
  const request = { client, host, line: record.requestLine, startedAt, endedAt: 0 };
  const counts = { generation: 0, requests: 1, bytes: 0, keptConnections: 0 };
  const worker: WorkerStatus = {
    slot: 0,
    pid: Deno.pid,
    state: "busy",
    startedAt,
    request,
    ...counts,
  };
  return { startedAt, generation: 0, waitingConnections: 0, workers: [worker] };
}

/** How many places the scoreboard has. The resident and WebSockets come on top of `--workers`. */
function placesIn({ workers }: ServerStatus): number {
  return Math.max(0, ...workers.map(({ slot }) => slot + 1));
}

/** `r.mpm_query`, by Apache's `AP_MPMQ_*` codes. Those for threads and spare processes give 0. */
export function queryMpm(record: RequestRecord, code: Value): number {
  const status = statusOf(record);
  const places = placesIn(status);
  const isStopping = status.workers.find(({ pid }) => pid === Deno.pid)?.state === "stopping";
  const answers: Record<number, number> = {
    1: places, // MAX_DAEMON_USED
    3: 1, // IS_FORKED: a fixed number of processes
    4: places, // HARD_LIMIT_DAEMONS
    5: 1, // HARD_LIMIT_THREADS
    6: 1, // MAX_THREADS
    11: record.visit.request.launcher === "cgi" ? 1 : record.visit.settings.maxRequests,
    12: places, // MAX_DAEMONS
    13: isStopping ? 2 : 1, // MPM_STATE
    15: status.generation, // GENERATION
  };
  return answers[checkInteger(code, 1)] ?? 0;
}

/** `r.state_query`: the server is running, normally, with the nth reading of its settings. */
export function queryState(record: RequestRecord, code: Value): number {
  return [5, 2, statusOf(record).generation + 1][checkInteger(code, 1)] ?? -1;
}

/** mod_lua gives these as floats. */
function tableOfFloats(fields: Record<string, number | string | undefined>): LuaTable {
  const table = new LuaTable();
  for (const [name, value] of Object.entries(fields)) {
    table.setField(name, typeof value === "number" ? float(value) : value);
  }
  return table;
}

/** In clock ticks. Nothing where the system does not tell. */
function processorTimes(pid: number): { utimes?: number; stimes?: number } {
  try {
    const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return { utimes: Number(fields[TIMES_FIELD]), stimes: Number(fields[TIMES_FIELD + 1]) };
  } catch {
    return {};
  }
}

export function scoreboardProcess(record: RequestRecord, place: Value): Results {
  const [status, slot] = [statusOf(record), checkInteger(place, 2)];
  if (slot < 0 || slot >= placesIn(status)) return NONE;
  const worker = status.workers.find((each) => each.slot === slot);
  const keepalive = worker?.keptConnections ?? 0;
  return tableOfFloats({
    pid: worker?.pid ?? 0,
    connections: keepalive + Number(worker?.state === "busy"),
    keepalive,
    not_accepting: Number(worker !== undefined && worker.state !== "idle"),
    quiescing: Number(worker?.state === "stopping"),
    // The supervisor has the connections that wait, so a worker has none of these.
    lingering_close: 0,
    suspended: 0,
    wait_io: 0,
    write_completion: 0,
  });
}

/** As in Apache, a place without a process has an empty record. Times are in microseconds. */
export function scoreboardWorker(record: RequestRecord, place: Value, thread: Value): Results {
  const [slot, isFirst] = [checkInteger(place, 2), checkInteger(thread, 3) === 0];
  const worker = statusOf(record).workers.find((each) => each.slot === slot && isFirst);
  const { client = "", host = "", line = "", startedAt = 0, endedAt = 0 } = worker?.request ?? {};
  const table = tableOfFloats({
    pid: worker?.pid ?? 0,
    status: worker === undefined ? 0 : WORKER_CODES[worker.state],
    generation: worker?.generation ?? 0,
    access_count: worker?.requests ?? 0,
    bytes_served: worker?.bytes ?? 0,
    conn_bytes: 0,
    conn_count: 0,
    client,
    client64: client,
    vhost: host,
    request: line,
    start_time: startedAt * 1000,
    stop_time: endedAt * 1000,
    last_used: (endedAt || startedAt || (worker?.startedAt ?? 0)) * 1000,
    ...(worker === undefined ? { utimes: 0, stimes: 0 } : processorTimes(worker.pid)),
  });
  table.setField("tid", worker?.pid ?? 0);
  return table;
}
