/** PostgreSQL, through `pg`. */
import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import type { ConnectionOptions } from "node:tls";
// @ts-types="npm:@types/pg@8.23.1"
import pg from "npm:pg@8.23.1";
import type { Column, Parameter, Row } from "../link.ts";
import { decodeUtf8 } from "../../../system/bytes.ts";
import { messageBytes } from "../../../system/errors.ts";
import {
  type Answer,
  type Client,
  CONNECT_TIMEOUT_MS,
  type ServerTarget,
  type Status,
} from "./client.ts";
import { type PostgresSettings, postgresSettings } from "./postgres_settings.ts";
import { ByteConnection, queryMessages } from "./postgres_wire.ts";

const SOCKET_FOLDER = "/var/run/postgresql";
const TRANSACTIONS = { I: "none", T: "open", E: "failed" } as const;
/** What the server adds to the declared length of a character type. */
const LENGTH_HEADER = 4;

/** The outcome of the last statement of a query, or of the first that failed. */
interface Outcome {
  fields?: pg.FieldDef[];
  rows: Row[];
  tag: string;
  error?: string;
}

function describe(error: Error): string {
  if (!(error instanceof pg.DatabaseError)) return messageBytes(error);
  const lines = {
    [error.severity ?? "ERROR"]: error.message,
    DETAIL: error.detail,
    HINT: error.hint,
  };
  return Object.entries(lines).map(([label, text]) => text ? `${label}:  ${text}\n` : "").join("");
}

function tlsOptions(mode: string, settings: PostgresSettings): ConnectionOptions {
  const read = (path?: string): string | undefined => path && readFileSync(path, "utf8");
  const ca = read(settings.sslrootcert);
  return {
    ca,
    cert: read(settings.sslcert),
    key: read(settings.sslkey),
    rejectUnauthorized: mode.startsWith("verify") || ca !== undefined,
    ...mode === "verify-full" ? {} : { checkServerIdentity: () => undefined },
  };
}

/** The ways to try, in order, for an `sslmode`. */
function tlsAttempts(host: string, settings: PostgresSettings): (ConnectionOptions | false)[] {
  const mode = settings.sslmode ?? "prefer";
  if (!/^(?:disable|allow|prefer|require|verify-ca|verify-full)$/.test(mode)) {
    throw new Error(`invalid sslmode value: "${mode}"`);
  }
  if (mode === "disable" || host.startsWith("/")) return [false];
  const tls = tlsOptions(mode, settings);
  return mode === "prefer" ? [tls, false] : mode === "allow" ? [false, tls] : [tls];
}

class PostgresClient implements Client {
  lost = false;
  private transaction: Status["transaction"] = "none";
  private readonly connection: ByteConnection;
  private readonly client: pg.Client;
  private readonly reported = new Map<string, string>();
  private readonly typeNames = new Map<number, string>();
  /** Ends the wait for the running query. */
  private finish: (() => void) | undefined = undefined;

  constructor(config: pg.ClientConfig, private readonly encoding: string | undefined) {
    this.connection = new ByteConnection(config as pg.ConnectionConfig);
    this.client = new pg.Client({ ...config, connection: this.connection } as pg.ClientConfig);
    this.connection.on("parameterStatus", ({ parameterName, parameterValue }) => {
      this.reported.set(parameterName, parameterValue);
    });
    this.connection.on("readyForQuery", ({ status }: { status: keyof typeof TRANSACTIONS }) => {
      this.transaction = TRANSACTIONS[status];
      this.finish?.();
    });
    const noteLoss = (): void => {
      this.lost = true;
      this.finish?.();
    };
    this.client.on("error", noteLoss).on("end", noteLoss);
  }

  get status(): Status {
    return {
      transaction: this.transaction,
      charset: this.reported.get("client_encoding")!.toLowerCase(),
      backslashEscapes: this.reported.get("standard_conforming_strings") !== "on",
    };
  }

  get killStatement(): string {
    const { processID } = this.client as unknown as { processID: number };
    return `SELECT pg_terminate_backend(${processID})`;
  }

  async start(): Promise<void> {
    await this.client.connect();
    const error = await this.chooseEncoding();
    if (error !== undefined) throw new Error(decodeUtf8(error));
  }

  async run(sql: string, parameters: readonly Parameter[] = []): Promise<Answer> {
    if (sql.includes("\0")) return { error: "a statement cannot hold a NUL byte" };
    const { fields, rows, tag, error } = await this.send(sql, parameters);
    if (error !== undefined) return { error };
    if (fields === undefined) return { changes: Number(/\d*$/.exec(tag)![0]) };
    return { sets: [{ columns: await this.columnsOf(fields), rows }] };
  }

  async reset(): Promise<boolean> {
    if (this.transaction !== "none") await this.send("ROLLBACK");
    return ((await this.send("DISCARD ALL")).error ?? await this.chooseEncoding()) === undefined;
  }

  end(): void {
    this.client.end().catch(() => {});
  }

  /** `pg` asks for UTF-8, and libpq for the database's own encoding. Gives the error, if any. */
  private async chooseEncoding(): Promise<string | undefined> {
    const wanted = this.encoding ?? this.reported.get("server_encoding");
    if (wanted === this.reported.get("client_encoding")) return undefined;
    return (await this.send("SELECT set_config('client_encoding', $1, false)", [wanted])).error;
  }

  private async send(sql: string, parameters: readonly Parameter[] = []): Promise<Outcome> {
    let outcome: Outcome = { rows: [], tag: "" };
    let reading: Outcome = { rows: [], tag: "" };
    const fail = (error: string): void => void (outcome.error ??= error);
    const refuseCopy = (): void => fail("COPY to or from the client is not supported");
    if (!this.lost) {
      const finished = new Promise<void>((resolve) => this.finish = resolve);
      const query = {
        submit: () => void this.connection.stream.write(queryMessages(sql, parameters)),
        handleRowDescription: ({ fields }: { fields: pg.FieldDef[] }) => reading.fields = fields,
        handleDataRow({ fields }: { fields: (string | null)[] }) {
          reading.rows.push(fields.map((field) => field ?? undefined));
        },
        handleCommandComplete({ text }: { text: string }) {
          outcome = { ...reading, tag: text, error: outcome.error };
          reading = { rows: [], tag: "" };
        },
        handleCopyInResponse(connection: { sendCopyFail(reason: string): void }) {
          refuseCopy();
          connection.sendCopyFail("not supported");
        },
        handleCopyData: refuseCopy,
        handleError: (error: Error) => fail(describe(error)),
        handleEmptyQuery() {},
        handleReadyForQuery() {},
      };
      this.client.query(query);
      await finished;
    }
    if (this.lost) fail("no connection to the server");
    return outcome;
  }

  private async columnsOf(fields: pg.FieldDef[]): Promise<Column[]> {
    const unknown = fields.map((field) => field.dataTypeID).filter((id) => !this.typeNames.has(id));
    if (unknown.length > 0) {
      const sql = `SELECT oid, typname FROM pg_catalog.pg_type WHERE oid IN (${unknown})`;
      for (const [id, name] of (await this.send(sql)).rows) {
        this.typeNames.set(Number(id), String(name));
      }
    }
    return fields.map(({ name, dataTypeID, dataTypeModifier }) => {
      const type = this.typeNames.get(dataTypeID) ?? "undefined";
      const sized = type === "bpchar" || type === "varchar";
      return { name, type: sized ? `${type} (${dataTypeModifier - LENGTH_HEADER})` : type };
    });
  }
}

export async function connect(target: ServerTarget): Promise<Client> {
  const settings = postgresSettings(target, (name) => Deno.env.get(name));
  const host = settings.hostaddr ?? settings.host ??
    (existsSync(SOCKET_FOLDER) ? SOCKET_FOLDER : "/tmp");
  const user = settings.user ?? userInfo().username;
  const config = {
    host,
    port: Number(settings.port ?? 5432),
    user,
    password: settings.password,
    database: settings.dbname ?? user,
    options: settings.options,
    application_name: settings.application_name,
    connectionTimeoutMillis: Number(settings.connect_timeout) * 1000 || CONNECT_TIMEOUT_MS,
  };
  let failure: Error | undefined;
  for (const ssl of tlsAttempts(host, settings)) {
    const client = new PostgresClient({ ...config, ssl }, settings.client_encoding);
    try {
      await client.start();
      return client;
    } catch (thrown) {
      client.end();
      const error = thrown as Error;
      // What the server said tells more than that it has no TLS.
      if (error instanceof pg.DatabaseError || !(failure instanceof pg.DatabaseError)) {
        failure = error;
      }
      if (/timeout/.test(error.message)) break;
    }
  }
  throw new Error(decodeUtf8(describe(failure!)));
}
