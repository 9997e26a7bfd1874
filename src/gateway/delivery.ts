/** Sending a reply, in part or whole, while its script is still running. */
import type { Delivery, SendingStep } from "../modules/host.ts";
import type { ActiveVisit } from "./visit.ts";

export class EarlyDelivery implements Delivery {
  private steps: SendingStep[] | undefined = undefined;

  constructor(private readonly visit: ActiveVisit) {}

  beforeSending(step: SendingStep): void {
    (this.steps ??= []).push(step);
  }

  flush(): boolean {
    const { reply, timeLimit } = this.visit;
    timeLimit.enforce();
    // After a failure nothing more is sent, so that the error page can take the reply's place.
    if (reply.isFinished || this.visit.failure !== undefined) return false;
    return !this.prepare(false) || reply.flush();
  }

  finish(): boolean {
    const { visit } = this;
    visit.timeLimit.enforce();
    if (visit.reply.isFinished || visit.failure !== undefined) return true;
    if (!this.prepare(true)) return false;
    visit.reply.closeFilters();
    visit.reply.finish();
    visit.request.releaseClient?.();
    return true;
  }

  /** False if the status and the headers are not known yet. */
  private prepare(isLast: boolean): boolean {
    if (this.visit.streams.lacksHeaders) return false;
    return this.steps?.every((step) => step(isLast) !== false) ?? true;
  }
}
