/** Drives a URL on loopback with `wrk`, and weighs processes. */
import { readIfThere } from "../../support/servers.ts";

const MILLISECONDS = { us: 0.001, ms: 1, s: 1000, m: 60_000 };

/** A script that makes `wrk` send each of `requests`, given as path and cookie, in turn. */
export function writeRotation(file, requests) {
  const formats = requests.map(({ path, cookie }) =>
    `wrk.format("GET", "${path}", { ${cookie ? `Cookie = "${cookie}"` : ""} })`
  );
  Deno.writeTextFileSync(
    file,
    `local requests, turn = nil, 0
    function init() requests = { ${formats.join(",")} } end
    function request() turn = turn % #requests + 1 return requests[turn] end`,
  );
  return file;
}

export async function drive(url, { seconds, connections = 8, script = undefined }) {
  const args = ["-t1", `-c${connections}`, `-d${seconds}s`, "--latency", "--timeout", "10s"];
  const { success, stdout } = await new Deno.Command("wrk", {
    args: [...args, ...(script ? ["-s", script] : []), url],
    stderr: "inherit",
  }).output();
  const report = new TextDecoder().decode(stdout);
  if (!success) throw new Error(`wrk failed: ${report}`);
  const [, latency, unit] = /99%\s+([\d.]+)(\w+)/.exec(report);
  const failures = [/Socket errors: (.*)/, /Non-2xx or 3xx responses: (.*)/]
    .flatMap((pattern) => pattern.exec(report)?.[1].match(/\d+/g) ?? []);
  return {
    rate: Number(/Requests\/sec:\s+([\d.]+)/.exec(report)[1]),
    requests: Number(/(\d+) requests in/.exec(report)[1]),
    p99: Number(latency) * MILLISECONDS[unit],
    errors: failures.reduce((sum, count) => sum + Number(count), 0),
  };
}

function family(pid) {
  const children = readIfThere(`/proc/${pid}/task/${pid}/children`).match(/\d+/g) ?? [];
  return [pid, ...children.flatMap(family)];
}

/** The largest of `pids` and their descendants, in MB. `RssAnon` leaves out shared program text. */
export function largestProcess(pids, measure = "VmRSS") {
  const size = (pid) =>
    Number(new RegExp(`${measure}:\\s+(\\d+)`).exec(readIfThere(`/proc/${pid}/status`))?.[1] ?? 0);
  return Math.max(...pids.flatMap(family).map(size)) / 1024;
}

/** The CPU time, in user and system mode, that a process and its living descendants have had. */
export function cpuSeconds(pid) {
  const ticks = (each) =>
    readIfThere(`/proc/${each}/stat`).replace(/.*\) /s, "").split(" ").slice(11, 13);
  return family(pid).flatMap(ticks).reduce((sum, count) => sum + Number(count), 0) / 100;
}
