/** What passes between a server's link and its client, which runs on the helper thread. */
import type { Column, Field, Parameter, Row } from "../link.ts";

/** What is left out, or empty, is found as the server's own client library would find it. */
export interface ServerTarget {
  readonly driver: "postgres" | "mysql";
  /** For PostgreSQL, this may be a whole connection string or URI. */
  readonly database: string;
  readonly user?: string;
  readonly password?: string;
  readonly host?: string;
  readonly port?: string;
  /** MySQL's Unix socket. */
  readonly socket?: string;
  /** MySQL's `CLIENT_*` bits. */
  readonly flags?: number;
}

/** A connection's state after a statement. */
export interface Status {
  readonly transaction: "none" | "open" | "failed";
  /** The server's name for the character set of statements, in lower case. */
  readonly charset: string;
  /** Whether a backslash is special in a string. */
  readonly backslashEscapes: boolean;
}

export interface ResultSet {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
}

export type Answer =
  | { readonly sets: readonly ResultSet[] }
  | { readonly changes: number; readonly insertId?: Field }
  | { readonly error: string };

export interface Client {
  readonly status: Status;
  readonly lost: boolean;
  /** The statement with which another connection can end this one. */
  readonly killStatement: string;
  /** Never rejects. */
  run(sql: string, parameters?: readonly Parameter[]): Promise<Answer>;
  /** Makes it as new, and tells whether that worked. Never rejects. */
  reset(): Promise<boolean>;
  end(): void;
}

export const CONNECT_TIMEOUT_MS = 10_000;
