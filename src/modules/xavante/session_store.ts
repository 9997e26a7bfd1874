/** Sessions in memory, each for a limited time and all of them up to a limited number. */
import { randomDigits } from "../cgilua/libraries/random_ids.ts";

export const DEFAULT_MAX_SESSIONS = 10_000;

interface Entry<Session> {
  readonly session: Session;
  usedAt: number;
}

export class SessionStore<Session> {
  maxCount: number = DEFAULT_MAX_SESSIONS;
  maxIdleSeconds = 3600;
  /** Both start with the one longest unused. A crawler's sessions never leave the first. */
  private readonly newcomers = new Map<string, Entry<Session>>();
  private readonly regulars = new Map<string, Entry<Session>>();

  constructor(private readonly seconds: () => number = () => performance.now() / 1000) {}

  /** Makes room if need be, and gives the new session's id. */
  add(session: Session): string {
    this.expire();
    const { newcomers, regulars } = this;
    if (newcomers.size + regulars.size >= this.maxCount) {
      // From the larger group, so that neither can crowd the other out.
      const group = newcomers.size >= regulars.size ? newcomers : regulars;
      group.delete(group.keys().next().value!);
    }
    const id = randomDigits();
    newcomers.set(id, { session, usedAt: this.seconds() });
    return id;
  }

  get(id: string): Session | undefined {
    this.expire();
    return this.entry(id)?.session;
  }

  /** Notes that the session's visitor has come back. */
  renew(id: string): void {
    const entry = this.entry(id);
    if (entry === undefined) return;
    this.delete(id);
    entry.usedAt = this.seconds();
    this.regulars.set(id, entry);
  }

  delete(id: string): void {
    this.newcomers.delete(id);
    this.regulars.delete(id);
  }

  private entry(id: string): Entry<Session> | undefined {
    return this.regulars.get(id) ?? this.newcomers.get(id);
  }

  private expire(): void {
    const oldest = this.seconds() - this.maxIdleSeconds;
    for (const group of [this.newcomers, this.regulars]) {
      for (const [id, { usedAt }] of group) {
        if (usedAt > oldest) break;
        group.delete(id);
      }
    }
  }
}
