/** The time limit of one request, which its script can move with `moongate.web.timeout`. */
import { Exit, traceback } from "../lua/mod.ts";
import type { TimeLimit } from "../modules/host.ts";
import type { Failure } from "./reporting/failure.ts";
import { longestRequest } from "./settings/settings.ts";
import type { ActiveVisit } from "./visit.ts";
import { extendTimeLimit } from "./running/time_limit.ts";

export class OwnTimeLimit implements TimeLimit {
  /** The seconds that the script was last given, and when they end by `performance.now()`. */
  private granted: number | undefined = undefined;
  private deadline = Infinity;
  private isAtCeiling = false;
  private listeners: ((seconds: number) => void)[] | undefined = undefined;

  constructor(private readonly visit: ActiveVisit) {}

  get seconds(): number {
    return this.granted ?? this.visit.settings.timeout;
  }

  get millisecondsLeft(): number {
    return this.deadline === Infinity ? Infinity : this.deadline - performance.now();
  }

  set(seconds: number): number {
    this.enforce();
    const { request, settings, start } = this.visit;
    const now = performance.now();
    const ceiling = request.upgrade === undefined ? longestRequest(settings) : Infinity;
    const granted = Math.min(seconds, Math.max(ceiling - (now - start) / 1000, 0.001));
    extendTimeLimit(granted);
    request.announceTimeLimit?.(granted);
    for (const listener of this.listeners ?? []) listener(granted);
    this.granted = granted;
    this.deadline = now + granted * 1000;
    this.isAtCeiling = granted < seconds;
    return granted;
  }

  onSet(listener: (seconds: number) => void): void {
    (this.listeners ??= []).push(listener);
  }

  /** V8 cannot stop a script before the site's own limit, so a shorter one is looked at here. */
  enforce(): void {
    if (this.millisecondsLeft > 0) return;
    this.visit.record(this.failure(traceback(1)));
    // What runs as the script ends, such as a close function, is not ended in its turn.
    this.deadline = Infinity;
    throw new Exit(0);
  }

  failure(traceback: string): Failure {
    const { granted, deadline, visit: { start, settings } } = this;
    const position = /^\t([^\n]+?:\d+): /m.exec(traceback)?.[1];
    const seconds = granted === undefined
      ? settings.timeout
      : Number(((deadline - start) / 1000).toFixed(1));
    const remedy = this.isAtCeiling ? ", which is all that --max-timeout allows" : "";
    const message = `${position ? `${position}: ` : ""}timed out after ${seconds} s${remedy}`;
    return { status: 504, message, traceback };
  }
}
