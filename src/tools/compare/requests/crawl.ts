/** The pages still to visit, found by following the old site's links from its start page. */
import type { Answer } from "../exchange.ts";
import { shapeOf } from "../judging/variation.ts";
import type { Side } from "../side.ts";
import { linksIn } from "./links.ts";
import type { Question } from "./question.ts";

export class Crawl implements Iterable<Question> {
  private readonly queue: Question[];
  private readonly seen: Set<string>;

  constructor(private readonly oldSide: Side, private readonly newSide: Side) {
    this.queue = [{ method: "GET", target: oldSide.start }];
    this.seen = new Set([oldSide.start]);
  }

  /** It sees what `follow` adds meanwhile. */
  [Symbol.iterator](): Iterator<Question> {
    return this.queue.values();
  }

  /** `repeat` is the old server's second answer, if it was asked again. */
  follow(before: Answer, after: Answer, repeat: Answer | undefined): void {
    const links = linksIn(before).map((link) => this.oldSide.targetWithin(link));
    const paired = (answer: Answer, side: Side): (string | undefined)[] => {
      const others = linksIn(answer);
      return others.length === links.length ? others.map((link) => side.targetWithin(link)) : [];
    };
    const repeated = repeat === undefined ? [] : paired(repeat, this.oldSide);
    const onNewSide = repeat === undefined ? [] : paired(after, this.newSide);
    for (const [i, target] of links.entries()) {
      if (target === undefined) continue;
      // A link with a token in it is new on every page, and only its own server knows the token.
      const shape = shapeOf(target, repeated[i] ?? target);
      if (this.seen.has(shape)) continue;
      this.seen.add(shape);
      this.queue.push({
        method: "GET",
        target,
        newTarget: shape === target ? undefined : onNewSide[i],
      });
    }
  }
}
