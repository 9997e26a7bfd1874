/** MySQL and MariaDB, through `mysql2`. */
import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import mysql from "npm:mysql2@3.27.0";
import type { Column, Kind, Parameter, Row } from "../link.ts";
import { decodeUtf8, encodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { expectUnchanged, messageBytes } from "../../../system/errors.ts";
import { startTls, type TlsSettings } from "../../../system/net/tls.ts";
import {
  type Answer,
  checkAddress,
  type Client,
  CONNECT_TIMEOUT_MS,
  type Control,
  defaultUser,
  type ResultSet,
  runOnAnother,
  type ServerTarget,
  type Status,
} from "./client.ts";
import { escapeForMysql } from "./escape.ts";

const SOCKETS = ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];
const CHARSET = "utf8mb4";
const COLLATION = "UTF8MB4_GENERAL_CI";
const BINARY_CHARSET = 63;
const MAY_SET_CHARSET = /\bset\s+(?:names|char)|character_set_client/i;

const CLIENT = {
  FOUND_ROWS: 2,
  COMPRESS: 32,
  IGNORE_SPACE: 256,
  SSL: 2048,
  MULTI: 65536,
  SSL_VERIFY: 1 << 30,
};
const SERVER = { IN_TRANSACTION: 1, AUTOCOMMIT: 2, NO_BACKSLASH_ESCAPES: 512 };

/** The families that LuaSQL sorts the protocol's type codes into. DECIMAL is in none. */
const TYPE_FAMILIES = {
  string: [253, 254],
  number: [0, 1, 2, 3, 4, 5, 8, 9, 13],
  binary: [249, 250, 251, 252],
  date: [10, 14],
  datetime: [12],
  time: [11],
  timestamp: [7],
  set: [247, 248],
  null: [6],
};
const TYPE_NAMES = new Map(
  Object.entries(TYPE_FAMILIES).flatMap(([name, codes]) => codes.map((code) => [code, name])),
);

const KINDS = new Map<number, Kind>([
  ...[1, 2, 3, 8, 9, 13].map((code) => [code, "integer"] as const),
  ...[4, 5].map((code) => [code, "float"] as const),
  ...[0, 246].map((code) => [code, "decimal"] as const),
]);

/** What a new connection has, and COM_CHANGE_USER does not bring back. */
const LASTING_STATE = ["ifnull(database(), '')", "ifnull(current_role(), '')"];

/** With the members that `mysql2` does not declare. */
type Connection = mysql.Connection & {
  serverStatus: number;
  clientEncoding: string;
  stream: Socket;
  packetParser: { execute(bytes: Buffer): void };
  startTLS(done: (error?: Error) => void): void;
  _handleNetworkError(error: Error): void;
};

function toColumn({ name, encoding, columnType, columnLength }: mysql.FieldPacket): Column {
  return {
    name: encoding === "latin1" || encoding === "binary" ? name : encodeUtf8(name),
    type: `${TYPE_NAMES.get(columnType!) ?? "undefined"}(${columnLength! >>> 0})`,
    kind: KINDS.get(columnType!) ?? "text",
  };
}

/** `mysql2` gives one result bare, and several as lists. */
function toAnswer(result: unknown, fields: unknown[] | undefined): Answer {
  const several = fields !== undefined && (fields[0] === undefined || Array.isArray(fields[0]));
  const results = several ? result as unknown[] : [result];
  const heads = (several ? fields : [fields]) as (mysql.FieldPacket[] | undefined)[];
  if (heads[0] === undefined) {
    const { affectedRows, insertId } = results[0] as mysql.ResultSetHeader;
    return { changes: Number(affectedRows), insertId };
  }
  const sets = heads.flatMap((head, i): ResultSet[] =>
    head === undefined ? [] : [{ columns: head.map(toColumn), rows: results[i] as Row[] }]
  );
  return { sets };
}

export class MysqlClient implements Client {
  lost = false;
  private charset = CHARSET;
  private stateWhenNew = "";

  constructor(private readonly connection: Connection, readonly warning?: string) {
    expectUnchanged(typeof connection.serverStatus === "number", "mysql2", "serverStatus");
    expectUnchanged(typeof connection.clientEncoding === "string", "mysql2", "clientEncoding");
    connection.on("error", () => this.lost = true);
    // `mysql2` would convert statements to the session's character set. They are in it already.
    Object.defineProperty(connection.config, "charsetNumber", {
      get: () => BINARY_CHARSET,
      set() {},
    });
  }

  get status(): Status {
    const flags = this.connection.serverStatus;
    const open = flags & SERVER.IN_TRANSACTION || !(flags & SERVER.AUTOCOMMIT);
    return {
      transaction: open ? "open" : "none",
      charset: this.charset,
      backslashEscapes: !(flags & SERVER.NO_BACKSLASH_ESCAPES),
    };
  }

  /** The server's `init_connect` may have chosen another character set, or a role. */
  async start(): Promise<void> {
    this.charset = await this.ask("@@character_set_client") ?? CHARSET;
    this.stateWhenNew = await this.lastingState();
  }

  interrupt(connect: () => Promise<Client>): Promise<void> {
    return runOnAnother(connect, `KILL ${this.connection.threadId}`);
  }

  control(request: Control): Promise<Answer> {
    return this.prepare((request as { describe: string }).describe);
  }

  async run(sql: string, parameters: readonly Parameter[] = []): Promise<Answer> {
    const answer = await (parameters.length > 0 ? this.bind(sql, parameters) : this.send(sql));
    if (MAY_SET_CHARSET.test(sql)) {
      this.charset = await this.ask("@@character_set_client") ?? this.charset;
    }
    return answer;
  }

  async reset(): Promise<boolean> {
    // The server runs `init_connect` only for a new connection.
    if (this.lost || await this.ask("@@init_connect") !== "") return false;
    const error = await new Promise((resolve) => {
      this.connection.changeUser({ charset: COLLATION }, resolve);
    });
    this.charset = CHARSET;
    return !error && await this.lastingState() === this.stateWhenNew;
  }

  end(): void {
    if (this.lost) this.connection.destroy();
    else this.connection.end(() => {});
  }

  private send(sql: string): Promise<Answer> {
    if (this.lost) return Promise.resolve({ error: "Server has gone away" });
    this.connection.clientEncoding = "latin1";
    return new Promise((resolve) => {
      this.connection.query(sql, (error, result, fields) => {
        if (!error) return resolve(toAnswer(result, fields));
        this.lost ||= error.fatal || error.code === "ER_CONNECTION_KILLED";
        resolve({ error: "sqlMessage" in error ? error.message : messageBytes(error) });
      });
    });
  }

  /** A server without roles refuses the whole question, and is asked again without them. */
  private async lastingState(): Promise<string> {
    return await this.ask(`concat_ws(',', ${LASTING_STATE})`) ??
      await this.ask(LASTING_STATE[0]!) ?? "";
  }

  private prepare(sql: string): Promise<Answer> {
    return this.send(`PREPARE moongate FROM '${escapeForMysql(sql, this.status)}'`);
  }

  private async ask(expression: string): Promise<string | undefined> {
    const answer = await this.send(`SELECT ${expression}`);
    return "sets" in answer ? answer.sets[0]!.rows[0]![0] as string : undefined;
  }

  /** The protocol's own prepared statements would not give values as the server prints them. */
  private async bind(sql: string, parameters: readonly Parameter[]): Promise<Answer> {
    const names = parameters.map((_, i) => `@moongate_${i}`);
    const assignments = parameters.map((value, i) => `${names[i]} = ${this.literal(value)}`);
    let answer = await this.prepare(sql);
    if (!("error" in answer)) answer = await this.send(`SET ${assignments}`);
    if ("error" in answer) return answer;
    return this.send(`EXECUTE moongate USING ${names}`);
  }

  private literal(value: Parameter): string {
    if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString("hex")}'`;
    if (typeof value !== "string") return String(value ?? "NULL");
    const isBinary = this.charset.startsWith("utf8") && !isUtf8(value);
    return `${isBinary ? "" : `_${this.charset} `}x'${
      Buffer.from(value, "latin1").toString("hex")
    }'`;
  }
}

function hostOf({ host }: ServerTarget): string {
  return host || Deno.env.get("MYSQL_HOST") || "localhost";
}

/** As in MySQL's own library, `localhost` means the Unix socket. */
function addressOf(target: ServerTarget): mysql.ConnectionOptions {
  const { port, socket, isTcp } = target;
  const name = isTcp && hostOf(target) === "localhost" ? "127.0.0.1" : hostOf(target);
  const socketPath = name !== "localhost"
    ? undefined
    : decodeUtf8(socket ?? "") || Deno.env.get("MYSQL_UNIX_PORT") || SOCKETS.find(existsSync);
  return {
    socketPath,
    host: name,
    port: Number(port) || Number(Deno.env.get("MYSQL_TCP_PORT")) || 3306,
  };
}

/** As in C, a certificate must pass only if there is an authority, or the flag asks for it. */
function tlsSettings(target: ServerTarget): TlsSettings | undefined {
  const authority = decodeUtf8(target.authority ?? "") || Deno.env.get("MYSQL_SSL_CA");
  const flags = target.flags ?? 0;
  if (!authority && !(flags & (CLIENT.SSL | CLIENT.SSL_VERIFY))) return undefined;
  return {
    host: hostOf(target),
    verify: flags & CLIENT.SSL_VERIFY ? "full" : authority ? "chain" : "report",
    ca: authority ? readFileSync(authority, "utf8") : undefined,
  };
}

/** Replaces the handshake of `mysql2`, which cannot check the certificate of an IP address. */
function useTls(connection: Connection, tls: TlsSettings): void {
  expectUnchanged("startTLS" in connection && "packetParser" in connection, "mysql2", "startTLS");
  connection.startTLS = (done) => {
    const secure = connection.stream = startTls(connection.stream, tls);
    secure.on("data", (bytes: Buffer) => connection.packetParser.execute(bytes));
    secure.on("error", done).once("secureConnect", () => {
      secure.on("error", (error) => connection._handleNetworkError(error)).off("error", done);
      done();
    });
  };
}

function warningOf({ stream }: Connection, tls: TlsSettings | undefined): string | undefined {
  const { authorized, authorizationError } = stream as TLSSocket;
  if (tls?.verify !== "report" || authorized) return undefined;
  return `The certificate of the MySQL server ${JSON.stringify(tls.host)} is not trusted ` +
    `(${authorizationError}), but CLIENT_SSL alone connects anyway. To refuse such a server, ` +
    "add the flag CLIENT_SSL_VERIFY_SERVER_CERT (2^30), and a CA file if its authority is private";
}

export async function connect(target: ServerTarget): Promise<Client> {
  const has = (flag: number): boolean => ((target.flags ?? 0) & flag) !== 0;
  const address = addressOf(target);
  const { socketPath: socket, host, port } = address;
  checkAddress(socket === undefined ? { host: host!, port: port! } : { socket });
  const password = decodeUtf8(target.password ?? "") || Deno.env.get("MYSQL_PWD");
  const tls = tlsSettings(target);
  const connection = mysql.createConnection({
    ...address,
    user: decodeUtf8(target.user ?? "") || defaultUser(),
    password,
    authPlugins: {
      client_ed25519: () => async (scramble) =>
        (await import("./mysql_ed25519.ts")).signScramble(password ?? "", scramble),
    },
    database: decodeUtf8(target.database),
    charset: COLLATION,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // `mysql2` turns these on, and MySQL's own library does not.
    flags: [
      "-LOCAL_FILES",
      ...has(CLIENT.FOUND_ROWS) ? [] : ["-FOUND_ROWS"],
      ...has(CLIENT.IGNORE_SPACE) ? [] : ["-IGNORE_SPACE"],
    ],
    compress: has(CLIENT.COMPRESS),
    ssl: tls && {},
    multipleStatements: has(CLIENT.MULTI),
    rowsAsArray: true,
    typeCast: (field) => field.string("latin1") ?? undefined,
  }) as Connection;
  if (tls !== undefined) useTls(connection, tls);
  await new Promise<void>((resolve, reject) => {
    connection.on("error", reject).connect((error) => error ? reject(error) : resolve());
  });
  const client = new MysqlClient(connection, warningOf(connection, tls));
  await client.start();
  return client;
}
