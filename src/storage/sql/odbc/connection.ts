/**
 * A connection through unixODBC, on the thread that it has to itself. Drivers hold locks from one
 * call to the next, so calls on one connection from several threads can deadlock.
 */
import { workerData } from "node:worker_threads";
import { decodeUtf8, toBytes } from "../../../system/bytes.ts";
import type { Parameter } from "../link.ts";
import { type Answer, CONNECT_TIMEOUT_MS, type ServerTarget } from "../server/client.ts";
import { HANDLE, Handle, odbc, OdbcError, textIn } from "./library.ts";
import { Statement } from "./statement.ts";

const ATTRIBUTE = { AUTOCOMMIT: 102, LOGIN_TIMEOUT: 103 };
const ENDINGS = { COMMIT: 0, ROLLBACK: 1 };
const DBMS_NAME = 17;
const ENDS_AT_NUL = -3;

/** A refusal comes with its SQLSTATE. */
export type Outcome = Answer & { readonly state?: string };

let connection: Handle;

function logIn({ pointer }: Handle, { database, user, password }: ServerTarget): number {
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

function answering(action: () => Answer): Outcome {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof OdbcError)) throw thrown;
    return { error: thrown.message, state: thrown.state };
  }
}

function withStatement(use: (statement: Statement) => Answer): Outcome {
  return answering(() => {
    using statement = new Statement(connection, new BigUint64Array(workerData.shared));
    return use(statement);
  });
}

function checked(status: number): Outcome {
  return answering(() => (connection.check(status), { changes: 0 }));
}

/**
 * Gives the name of the product. The address is text, since a message with a `bigint` leaves
 * kilobytes that only a full collection frees.
 */
export function connect(environment: string, target: ServerTarget): string {
  connection = new Handle(HANDLE.CONNECTION, BigInt(environment));
  const seconds = BigInt(CONNECT_TIMEOUT_MS / 1000);
  odbc().SQLSetConnectAttr(connection.pointer, ATTRIBUTE.LOGIN_TIMEOUT, seconds, 0);
  const outcome = checked(logIn(connection, target));
  if ("error" in outcome) {
    connection[Symbol.dispose]();
    throw new Error(decodeUtf8(outcome.error));
  }
  const name = new Uint8Array(256);
  odbc().SQLGetInfo(connection.pointer, DBMS_NAME, name, name.length, new Int16Array(1));
  return textIn(name);
}

export function run(sql: string, parameters: readonly Parameter[]): Outcome {
  return withStatement((statement) => statement.run(sql, parameters));
}

export function describe(sql: string): Outcome {
  return withStatement((statement) => ({ kinds: statement.prepare(sql) }));
}

export function setAutocommit(isOn: boolean): Outcome {
  return checked(
    odbc().SQLSetConnectAttr(connection.pointer, ATTRIBUTE.AUTOCOMMIT, BigInt(isOn), 0),
  );
}

export function endTransaction(how: keyof typeof ENDINGS): Outcome {
  return checked(odbc().SQLEndTran(HANDLE.CONNECTION, connection.pointer, ENDINGS[how]));
}

export function disconnect(): void {
  if (odbc().SQLDisconnect(connection.pointer) >= 0) connection[Symbol.dispose]();
}
