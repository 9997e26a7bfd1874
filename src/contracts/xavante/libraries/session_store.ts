/** Sessions in memory, each for a limited time and all of them up to a limited number. */
import { randomDigits } from "../../../modules/shared/random_ids.ts";

export const DEFAULT_MAX_SESSIONS = 10_000;

interface Entry<Session> {
  readonly session: Session;
  readonly usedAt: number;
  /** How many sessions it counts for. */
  readonly weight: number;
}

export class SessionStore<Session> {
  maxCount: number = DEFAULT_MAX_SESSIONS;
  maxIdleSeconds = 3600;
  /** Both start with the one longest unused. A crawler's sessions never leave the first. */
  private readonly newcomers = new Map<string, Entry<Session>>();
  private readonly regulars = new Map<string, Entry<Session>>();
  private count = 0;

  constructor(private readonly seconds: () => number = () => performance.now() / 1000) {}

  /** Gives the new session's id. */
  add(session: Session, weight = 1): string {
    this.expire();
    const id = randomDigits();
    this.insert(this.newcomers, id, session, weight);
    return id;
  }

  get(id: string): Session | undefined {
    this.expire();
    return this.entry(id)?.session;
  }

  /** Notes that the session's visitor has come back. A session never gets lighter. */
  renew(id: string, weight = 1): void {
    const entry = this.entry(id);
    if (entry === undefined) return;
    this.delete(id);
    this.insert(this.regulars, id, entry.session, Math.max(weight, entry.weight));
  }

  delete(id: string): void {
    this.count -= this.entry(id)?.weight ?? 0;
    this.newcomers.delete(id);
    this.regulars.delete(id);
  }

  private entry(id: string): Entry<Session> | undefined {
    return this.regulars.get(id) ?? this.newcomers.get(id);
  }

  private insert(
    group: Map<string, Entry<Session>>,
    id: string,
    session: Session,
    weight: number,
  ): void {
    const { newcomers, regulars } = this;
    while (this.count > 0 && this.count + weight > this.maxCount) {
      // From the larger group, so that neither can crowd the other out.
      const [oldest] = (newcomers.size >= regulars.size ? newcomers : regulars).keys();
      this.delete(oldest!);
    }
    group.set(id, { session, usedAt: this.seconds(), weight });
    this.count += weight;
  }

  private expire(): void {
    const oldest = this.seconds() - this.maxIdleSeconds;
    for (const group of [this.newcomers, this.regulars]) {
      for (const [id, { usedAt }] of group) {
        if (usedAt > oldest) break;
        this.delete(id);
      }
    }
  }
}
