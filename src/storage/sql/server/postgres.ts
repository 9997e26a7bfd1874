/** PostgreSQL, through `pg`. */
import pg from "../../../system/packages/pg.ts";
import type { Column, Kind, Parameter, Row } from "../link.ts";
import { messageBytes } from "../../../system/errors.ts";
import type { TlsSettings } from "../../../system/net/tls.ts";
import { type Answer, type Client, type Control, runOnAnother, type Status } from "./client.ts";
import {
  ByteConnection,
  parseMessages,
  queryMessages,
  type StartupSettings,
} from "./postgres_wire.ts";

const KINDS: Readonly<Record<string, Kind>> = {
  bool: "boolean",
  float4: "float",
  float8: "float",
  int2: "integer",
  int4: "integer",
  int8: "integer",
  numeric: "decimal",
};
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

export function isServerError(error: unknown): boolean {
  return error instanceof pg.DatabaseError;
}

export function describeError(error: Error): string {
  if (!(error instanceof pg.DatabaseError)) return messageBytes(error);
  const lines = {
    [error.severity ?? "ERROR"]: error.message,
    DETAIL: error.detail,
    HINT: error.hint,
  };
  return Object.entries(lines).map(([label, text]) => text ? `${label}:  ${text}\n` : "").join("");
}

export class PostgresClient implements Client {
  lost = false;
  private transaction: Status["transaction"] = "none";
  private readonly connection: ByteConnection;
  private readonly client: pg.Client;
  private readonly reported = new Map<string, string>();
  private readonly typeNames = new Map<number, string>();
  /** Ends the wait for the running query. */
  private finish: (() => void) | undefined = undefined;

  constructor(config: pg.ClientConfig, settings: StartupSettings, tls?: TlsSettings) {
    config = { ...config, ssl: tls !== undefined };
    this.connection = new ByteConnection(config as pg.ConnectionConfig, settings, tls);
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

  interrupt(connect: () => Promise<Client>): Promise<void> {
    const { processID } = this.client as unknown as { processID: number };
    return runOnAnother(connect, `SELECT pg_terminate_backend(${processID})`);
  }

  async start(): Promise<void> {
    await this.client.connect();
  }

  async holds(condition: string): Promise<boolean> {
    return (await this.send(`SELECT ${condition}`)).rows[0]?.[0] === "t";
  }

  async control(request: Control): Promise<Answer> {
    const { error } = await this.exchange(
      parseMessages((request as { describe: string }).describe),
    );
    return error === undefined ? { changes: 0 } : { error };
  }

  async run(sql: string, parameters: readonly Parameter[] = []): Promise<Answer> {
    const { fields, rows, tag, error } = await this.send(sql, parameters);
    if (error !== undefined) return { error };
    if (fields === undefined) return { changes: Number(/\d*$/.exec(tag)![0]) };
    return { sets: [{ columns: await this.columnsOf(fields), rows }] };
  }

  async reset(): Promise<boolean> {
    if (this.transaction !== "none") await this.send("ROLLBACK");
    return (await this.send("DISCARD ALL")).error === undefined;
  }

  end(): void {
    this.client.end().catch(() => {});
  }

  private send(sql: string, parameters: readonly Parameter[] = []): Promise<Outcome> {
    return this.exchange(queryMessages(sql, parameters));
  }

  private async exchange(messages: Uint8Array): Promise<Outcome> {
    let outcome: Outcome = { rows: [], tag: "" };
    let reading: Outcome = { rows: [], tag: "" };
    const fail = (error: string): void => void (outcome.error ??= error);
    const refuseCopy = (): void => fail("COPY to or from the client is not supported");
    if (!this.lost) {
      const finished = new Promise<void>((resolve) => this.finish = resolve);
      const query = {
        submit: () => void this.connection.stream.write(messages),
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
        handleError: (error: Error) => fail(describeError(error)),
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
      const shown = sized ? `${type} (${dataTypeModifier - LENGTH_HEADER})` : type;
      return { name, type: shown, sqlType: type, kind: KINDS[type] ?? "text" };
    });
  }
}
