/** A program's connection to a database: its transactions, and how long it holds what. */
import { during } from "../../system/profiling/activity.ts";
import {
  DatabaseError,
  type Description,
  type Field,
  type Link,
  type Parameters,
  type Rows,
} from "./link.ts";
import { SessionState } from "./session_state.ts";

/** What a connection needs of the program that uses it. */
export interface Owner {
  /** How long a server may take over one statement. */
  readonly timeoutMs: number;
  log(line: string): void;
  /** These two return a function that cancels the call. */
  onRequestEnd(release: () => void): () => void;
  onClose(release: () => void): () => void;
}

/**
 * Programs leave connections to the garbage collector, and V8's comes too seldom. So a process
 * keeps only this many linked. The idle ones beyond that let go, and link again if they are used.
 */
const MAX_LINKED = 16;
const MAX_LINKED_BETWEEN_REQUESTS = 4;

export class Database<Kind extends Link = Link> {
  /** Least recently used first. */
  private static readonly linked = new Set<Database>();

  /** The key that the last insert generated. */
  lastInsertId: Field = 0n;
  /** Goes up each time that a request which used this connection ends. */
  requestsServed = 0;
  closed = false;
  private link: Kind | undefined = undefined;
  private readonly session = new SessionState();
  private autocommit = true;
  /** Whether autocommit is off in a database that has no such mode, so that we must send BEGIN. */
  private sendsBegin = false;
  /** Whether the next statement starts a transaction. */
  private beginIsDue = false;
  private cancelRequestEnd: (() => void) | undefined = undefined;
  private cancelClose: (() => void) | undefined = undefined;

  constructor(private readonly connect: () => Kind, private readonly owner: Owner) {
    this.use();
  }

  get inTransaction(): boolean {
    return this.link?.inTransaction ?? false;
  }

  /** The rows of a query, or the number of rows that a command changed. */
  execute(sql: string, parameters?: Parameters): Rows | number {
    const link = this.use();
    if (this.beginIsDue && !link.inTransaction) link.execute("BEGIN");
    this.beginIsDue = false;
    const result = during("sql", () => link.execute(sql, parameters));
    this.lastInsertId = link.lastInsertId ?? this.lastInsertId;
    this.session.note(sql);
    return result;
  }

  describe(sql: string): Description {
    return during("sql", () => this.use().describe(sql));
  }

  /** The link, for what only its driver can do. It is kept from now on, and never replaced. */
  pinLink(): Kind {
    this.session.reproducible = false;
    return this.use();
  }

  /** Makes `text` safe between single quotes, by this connection's rules. */
  escape(text: string): string {
    return this.use().escape(text);
  }

  /** Whether the connection is open and the database answers. */
  ping(): boolean {
    try {
      this.use().ping();
      return true;
    } catch (thrown) {
      if (thrown instanceof DatabaseError) return false;
      throw thrown;
    }
  }

  /** Turning it on rolls back what is pending, except in MySQL, which commits it. */
  setAutocommit(autocommit: boolean): void {
    const hasMode = this.use().setAutocommit(autocommit);
    this.autocommit = autocommit;
    this.beginIsDue = this.sendsBegin = !autocommit && !hasMode;
    if (hasMode) this.session.forgetAutocommit();
    else if (autocommit && this.inTransaction) this.endTransaction("ROLLBACK");
  }

  endTransaction(how: "COMMIT" | "ROLLBACK"): void {
    const link = this.use();
    try {
      if (!this.beginIsDue || link.inTransaction) link.endTransaction(how);
    } finally {
      this.beginIsDue = this.sendsBegin;
    }
  }

  /** Rolls back what is pending. */
  close(): void {
    this.closed = true;
    this.unlink();
  }

  private use(): Kind {
    if (this.closed) throw new DatabaseError("the connection is closed");
    const link = this.link ?? this.relink();
    if (this.cancelRequestEnd === undefined) {
      this.cancelRequestEnd = this.owner.onRequestEnd(() => this.endRequest());
      Database.linked.delete(this);
      Database.linked.add(this);
    }
    return link;
  }

  private relink(): Kind {
    Database.trim(MAX_LINKED - 1);
    const link = during("sql", this.connect);
    try {
      if (!this.autocommit) link.setAutocommit(false);
      for (const setting of this.session.settings) link.execute(setting);
    } catch (failure) {
      link.close();
      throw failure;
    }
    this.cancelClose = this.owner.onClose(() => this.close());
    return this.link = link;
  }

  private unlink(): void {
    const link = this.link;
    this.cancelRequestEnd?.();
    this.cancelClose?.();
    this.link = this.cancelRequestEnd = this.cancelClose = undefined;
    Database.linked.delete(this);
    link?.close();
  }

  private endRequest(): void {
    this.cancelRequestEnd = undefined;
    this.requestsServed++;
    this.beginIsDue = this.sendsBegin;
    this.link?.settle();
    if (this.link?.lost) this.unlink();
    Database.trim(MAX_LINKED_BETWEEN_REQUESTS);
  }

  private canRelink(): boolean {
    return this.session.reproducible && !this.link?.ephemeral && !this.link?.busy;
  }

  private static trim(limit: number): void {
    for (const database of Database.linked) {
      if (Database.linked.size <= limit) return;
      if (database.canRelink()) database.unlink();
    }
  }
}
