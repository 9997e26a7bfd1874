/** Puts each question to both servers, and again where their answers differ. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Answer } from "./exchange.ts";
import type { Difference } from "./judging/body.ts";
import { Judge, type Verdict } from "./judging/judge.ts";
import { isFailure } from "./judging/masks.ts";
import { MAX_REPEATS } from "./limits.ts";
import { Crawl } from "./requests/crawl.ts";
import { leaveOut, type LeftOut, type Question, SAFE_METHODS } from "./requests/question.ts";
import type { Side } from "./side.ts";

/** Long enough for a clock that shows seconds to move. */
const CLOCK_TICK_MS = 1100;

export interface Outcome extends Verdict {
  /** The path and query, after the method unless that is GET. */
  readonly label: string;
  /** The old server's. */
  readonly status: number;
  /** Whether the old server gave a 5xx, or a Lua error in place of the page. */
  readonly hasOldFailed: boolean;
  readonly oldMs: number;
  readonly newMs: number;
  readonly isCut: boolean;
}

export interface ComparisonOptions {
  readonly maxUrls: number;
  readonly ignored: readonly RegExp[];
  readonly skipped: readonly RegExp[];
}

/** Only such a difference can come from a clock that has not moved yet. Order is left aside. */
function isInDigitsAlone({ before, after }: Difference): boolean {
  const withoutNumbers = (lines: readonly string[]): string =>
    [...lines.join("").replace(/[\d.]+/g, "0")].sort().join("");
  return withoutNumbers(before) === withoutNumbers(after);
}

/** An order that varies can come out the same by chance, so one more answer does not settle it. */
function mayBeOrder(
  { isOnlyOrder, hasLooseOrder, differences }: Verdict,
  repeats: number,
): boolean {
  return repeats < MAX_REPEATS && (isOnlyOrder || hasLooseOrder && differences.length > 0);
}

export class Comparison {
  readonly outcomes: Outcome[] = [];
  readonly leftOut: LeftOut = new Map();
  /** Whether it stopped at the limit, with more to ask. */
  isUnfinished = false;
  private readonly judge: Judge;

  constructor(
    readonly oldSide: Side,
    readonly newSide: Side,
    private readonly options: ComparisonOptions,
  ) {
    this.judge = new Judge(oldSide, newSide, options.ignored);
  }

  /** Replays `recorded`, or else follows links. Throws `ServerDown`. */
  async run(recorded: AsyncIterable<Question> | undefined, onProgress: () => void): Promise<void> {
    const crawl = recorded === undefined ? new Crawl(this.oldSide, this.newSide) : undefined;
    for await (const question of recorded ?? crawl!) {
      if (this.options.skipped.some((pattern) => question.target.search(pattern) >= 0)) {
        leaveOut(this.leftOut, "matched by --skip");
      } else if (!this.oldSide.covers(question.target)) {
        leaveOut(this.leftOut, `outside ${this.oldSide.prefix}/`);
      } else if (this.outcomes.length === this.options.maxUrls) {
        this.isUnfinished = true;
        return;
      } else {
        this.outcomes.push(await this.ask(question, crawl));
        onProgress();
      }
    }
  }

  private async ask(question: Question, crawl: Crawl | undefined): Promise<Outcome> {
    const { oldSide, newSide, judge } = this;
    const { method, target } = question;
    const oldRequest = oldSide.prepare(question, target);
    const newRequest = newSide.prepare(question, question.newTarget ?? this.onNewSide(target));
    const before = this.expectLife(oldSide, await oldSide.send(oldRequest));
    const after = this.expectLife(newSide, await newSide.send(newRequest));
    oldSide.keepCookies(oldRequest, before);
    newSide.keepCookies(newRequest, after);

    let verdict = judge.verdict(before, after);
    const repeats: Answer[] = [];
    let hasWaited = false;
    let isWorthAsking = SAFE_METHODS.includes(method) &&
      verdict.differences.some(({ place }) => place !== "status");
    while (isWorthAsking) {
      repeats.push(await oldSide.send(oldRequest));
      // The new server is asked as often as the old, so that counters on the two stay in step.
      await newSide.send(newRequest);
      verdict = judge.verdict(before, after, repeats);
      const mayBeClock: boolean = !hasWaited && verdict.differences.some(isInDigitsAlone);
      if (mayBeClock) await sleep(CLOCK_TICK_MS);
      hasWaited ||= mayBeClock;
      isWorthAsking = mayBeClock || mayBeOrder(verdict, repeats.length);
    }
    crawl?.follow(before, after, repeats.at(-1));
    return {
      ...verdict,
      label: method === "GET" ? target : `${method} ${target}`,
      status: before.status,
      hasOldFailed: isFailure(before.status, before.text),
      oldMs: before.milliseconds,
      newMs: after.milliseconds,
      isCut: before.isCut || after.isCut,
    };
  }

  private onNewSide(target: string): string {
    const { oldSide, newSide } = this;
    if (target === oldSide.start && newSide.url.search === oldSide.url.search) return newSide.start;
    return (newSide.prefix + target.slice(oldSide.prefix.length)).replace(/^(?!\/)/, "/");
  }

  /** Later on, a request that gets no answer is that URL's difference. */
  private expectLife(side: Side, answer: Answer): Answer {
    if (this.outcomes.length === 0 && answer.status === 0) throw side.down(answer.failure!);
    return answer;
  }
}
