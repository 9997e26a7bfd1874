/** A connection through unixODBC. Like the servers' clients, it runs on the helper thread. */
import { decodeUtf8, toBytes } from "../../../system/bytes.ts";
import type { Parameter } from "../link.ts";
import {
  type Answer,
  type Client,
  CONNECT_TIMEOUT_MS,
  type Control,
  type ServerTarget,
  type Status,
} from "../server/client.ts";
import { HANDLE, Handle, odbc, OdbcError, textIn } from "./library.ts";
import { Statement } from "./statement.ts";

const ATTRIBUTE = { AUTOCOMMIT: 102, LOGIN_TIMEOUT: 103, ODBC_VERSION: 200 };
const ENDINGS = { COMMIT: 0, ROLLBACK: 1 };
const DBMS_NAME = 17;
const ENDS_AT_NUL = -3;
/** The class of SQLSTATE for a broken connection, and PostgreSQL's for one that was ended. */
const CONNECTION_STATES = /^08|^57P/;

let environment: Handle | undefined;

class OdbcClient implements Client {
  lost = false;
  private autocommit = true;
  /** How the open transaction began, if there is one. */
  private transaction: "by mode" | "by statement" | undefined = undefined;
  private readonly isMysql: boolean;
  private running: { statement: Statement; finished: Promise<unknown> } | undefined = undefined;

  constructor(private readonly connection: Handle) {
    const name = new Uint8Array(256);
    odbc().SQLGetInfo(connection.pointer, DBMS_NAME, name, name.length, new Int16Array(1));
    this.isMysql = /mysql|mariadb/i.test(textIn(name));
  }

  get status(): Status {
    const transaction = this.transaction === undefined ? "none" : "open";
    return { transaction, charset: "", backslashEscapes: this.isMysql };
  }

  async run(sql: string, parameters: readonly Parameter[] = []): Promise<Answer> {
    if (!this.autocommit) this.transaction = "by mode";
    const answer = await this.withStatement((statement) => statement.run(sql, parameters));
    if (!this.autocommit || "error" in answer) return answer;
    if (/^\s*(?:begin|start\s+transaction)\b/i.test(sql)) this.transaction = "by statement";
    else if (/^\s*(?:commit|end|rollback)\b(?!.*\bto\b)/is.test(sql)) this.transaction = undefined;
    return answer;
  }

  control(request: Control): Promise<Answer> {
    if ("describe" in request) {
      return this.withStatement(async (statement) => ({
        kinds: await statement.prepare(request.describe),
      }));
    }
    if ("end" in request && this.transaction === "by statement") return this.run(request.end);
    const { connection } = this;
    return this.answering(async () => {
      if ("end" in request) {
        connection.check(
          await odbc().SQLEndTran(HANDLE.CONNECTION, connection.pointer, ENDINGS[request.end]),
        );
      } else {
        const mode = BigInt(request.autocommit);
        connection.check(
          odbc().SQLSetConnectAttr(connection.pointer, ATTRIBUTE.AUTOCOMMIT, mode, 0),
        );
        this.autocommit = request.autocommit;
      }
      if ("end" in request || request.autocommit) this.transaction = undefined;
      return { changes: 0 };
    });
  }

  /** ODBC has no way to make a connection as new. */
  reset(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async interrupt(): Promise<void> {
    if (this.running === undefined) return;
    odbc().SQLCancel(this.running.statement.pointer);
    await this.running.finished;
  }

  async end(): Promise<void> {
    // A driver refuses to disconnect while a transaction is open.
    if (this.transaction !== undefined) await this.control({ end: "ROLLBACK" });
    if (await odbc().SQLDisconnect(this.connection.pointer) >= 0) this.connection[Symbol.dispose]();
  }

  private withStatement(use: (statement: Statement) => Promise<Answer>): Promise<Answer> {
    let statement: Statement | undefined;
    const finished = this.answering(async () => {
      using own = statement = new Statement(this.connection);
      return await use(own);
    }).finally(() => this.running = undefined);
    this.running = statement && { statement, finished };
    return finished;
  }

  private async answering(action: () => Promise<Answer>): Promise<Answer> {
    try {
      return await action();
    } catch (thrown) {
      if (!(thrown instanceof OdbcError)) throw thrown;
      this.lost ||= CONNECTION_STATES.test(thrown.state);
      return { error: thrown.message };
    }
  }
}

function logIn({ pointer }: Handle, { database, user, password }: ServerTarget): Promise<number> {
  const text = (given = "") => toBytes(`${given}\0`);
  if (!database.includes("=")) {
    return odbc().SQLConnect(
      pointer,
      text(database),
      ENDS_AT_NUL,
      text(user),
      ENDS_AT_NUL,
      text(password),
      ENDS_AT_NUL,
    );
  }
  // Braces keep a semicolon in a password from starting another attribute.
  const attribute = (name: string, value: string | undefined): string =>
    !value ? "" : `${name}=${/^\w*$/.test(value) ? value : `{${value.replaceAll("}", "}}")}}`};`;
  const whole = `${database.replace(/;?$/, ";")}${attribute("UID", user)}${
    attribute("PWD", password)
  }`;
  return odbc().SQLDriverConnect(pointer, null, text(whole), ENDS_AT_NUL, null, 0, null, 0);
}

export async function connect(target: ServerTarget): Promise<Client> {
  if (environment === undefined) {
    environment = new Handle(HANDLE.ENVIRONMENT);
    odbc().SQLSetEnvAttr(environment.pointer, ATTRIBUTE.ODBC_VERSION, 3n, 0);
  }
  const connection = new Handle(HANDLE.CONNECTION, environment);
  odbc().SQLSetConnectAttr(
    connection.pointer,
    ATTRIBUTE.LOGIN_TIMEOUT,
    BigInt(CONNECT_TIMEOUT_MS / 1000),
    0,
  );
  try {
    connection.check(await logIn(connection, target));
  } catch (thrown) {
    connection[Symbol.dispose]();
    throw new Error(decodeUtf8((thrown as Error).message));
  }
  return new OdbcClient(connection);
}
