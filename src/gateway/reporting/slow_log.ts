/** Noting the requests that take longer than `slow_log`, and what each was doing at that moment. */
import { type Moment, startSampling, stopSampling } from "../../lua/mod.ts";
import type { Activity } from "../../system/profiling/activity.ts";

const DOING: Readonly<Record<Activity, string>> = {
  lua: "running Lua",
  sql: "in an SQL call",
  shelves: "using a shelf or a session",
  sockets: "waiting for a socket",
  commands: "waiting for a command",
  sleep: "waiting in sleep",
  compiling: "compiling Lua",
};

/** It watches one request at a time. */
export class SlowLog {
  private whereabouts: string | undefined = undefined;

  /** `limit` is in seconds. The sampling thread starts now, so that no request waits for it. */
  constructor(private readonly limit: number) {
    this.beginRequest();
  }

  beginRequest(): void {
    this.whereabouts = undefined;
    startSampling(this.limit * 1000, (moment) => this.whereabouts ??= this.describe(moment));
  }

  /** The entry for the error log, if the request was slow. */
  endRequest(script: string | undefined, seconds: number): string | undefined {
    stopSampling();
    if (seconds <= this.limit) return undefined;
    return `slow: ${script ?? "the request"} took ${seconds.toFixed(3)} s${this.whereabouts ?? ""}`;
  }

  private describe(moment: Moment): string {
    const traceback = moment.traceback();
    if (traceback === undefined) return "";
    return `; after ${this.limit} s it was ${DOING[moment.activity]}\n${traceback}`;
  }
}
