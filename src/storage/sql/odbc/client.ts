/** The helper thread's side of an ODBC connection: its thread, and the state of its transaction. */
import { BlockingThread } from "../../../system/bridge/blocking_thread.ts";
import type { MethodsOf } from "../../../system/bridge/service.ts";
import type { Parameter } from "../link.ts";
import type { Answer, Client, Control, ServerTarget, Status } from "../server/client.ts";
import type { Outcome } from "./connection.ts";
import { HANDLE, Handle, odbc } from "./library.ts";
import { ODBC_SERVICE } from "./service.ts";

const ODBC_VERSION = 200;
/** The class of SQLSTATE for a broken connection, and PostgreSQL's for one that was ended. */
const CONNECTION_STATES = /^08|^57P/;
const MAX_IDLE_THREADS = 4;
/** The time for a statement to stop between two rows, where `SQLCancel` is not safe in all drivers. */
const STOP_MS = 100;

const COMMENTS_AND_STRINGS = /--.*|\/\*[^]*?\*\/|'[^']*'/g;
const BEGINS = /^\s*(?:begin|start\s+transaction|savepoint|xa)\b/i;
const ENDS = /^\s*(?:commit|end|rollback)\b(?!.*\b(?:to|chain)\b)/is;

type Thread = BlockingThread<MethodsOf<typeof ODBC_SERVICE>>;

let environment: Handle | undefined;
/** A thread is slow to start, so it outlives its connection. */
const idleThreads: Thread[] = [];

function release(thread: Thread): void {
  if (idleThreads.length < MAX_IDLE_THREADS) idleThreads.push(thread);
  else thread.end();
}

class OdbcClient implements Client {
  lost = false;
  private autocommit = true;
  /**
   * How the open transaction began, if there is one. ODBC cannot be asked, so "by statement" is a
   * guess from the text. Nothing is lost by a wrong guess: see `endTransaction`.
   */
  private transaction: "by mode" | "by statement" | undefined = undefined;
  private latest: Promise<unknown> | undefined = undefined;

  constructor(private readonly thread: Thread, private readonly isMysql: boolean) {}

  get status(): Status {
    const transaction = this.transaction === undefined ? "none" : "open";
    return { transaction, charset: "", backslashEscapes: this.isMysql };
  }

  async run(sql: string, parameters: readonly Parameter[] = []): Promise<Answer> {
    if (!this.autocommit) this.transaction ??= "by mode";
    const answer = await this.answer(this.thread.call("run", sql, parameters));
    if (this.transaction === "by mode" || "error" in answer) return answer;
    for (const statement of sql.replace(COMMENTS_AND_STRINGS, " ").split(";")) {
      if (BEGINS.test(statement)) this.transaction = "by statement";
      else if (ENDS.test(statement)) this.transaction = undefined;
    }
    return answer;
  }

  async control(request: Control): Promise<Answer> {
    if ("describe" in request) return this.answer(this.thread.call("describe", request.describe));
    if ("end" in request) return this.endTransaction(request.end);
    const answer = await this.answer(this.thread.call("setAutocommit", request.autocommit));
    if (!("error" in answer)) this.autocommit = request.autocommit;
    return answer;
  }

  /** ODBC has no way to make a connection as new. */
  reset(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async interrupt(): Promise<void> {
    const statement = Atomics.exchange(new BigUint64Array(this.thread.shared), 0, 0n);
    if (statement === 0n) return;
    const late = new Promise((resolve) => setTimeout(resolve, STOP_MS, "late"));
    if (await Promise.race([this.latest, late]) !== "late") return;
    await odbc().SQLCancel(Deno.UnsafePointer.create(statement));
  }

  async end(): Promise<void> {
    // A driver refuses to disconnect while a transaction is open.
    if (this.transaction !== undefined) await this.endTransaction("ROLLBACK");
    await this.thread.call("disconnect");
    release(this.thread);
  }

  /**
   * Under autocommit `SQLEndTran` does nothing, so the statement is sent instead, even if we know
   * of no transaction: a procedure may have begun one. Then its failure is expected, and ignored.
   */
  private async endTransaction(how: "COMMIT" | "ROLLBACK"): Promise<Answer> {
    const isByStatement = this.autocommit || this.transaction === "by statement";
    const answer = await this.answer(
      isByStatement ? this.thread.call("run", how, []) : this.thread.call("endTransaction", how),
    );
    const isExpected = isByStatement && this.transaction === undefined && !this.lost;
    if ("error" in answer && !isExpected) return answer;
    this.transaction = undefined;
    return { changes: 0 };
  }

  private async answer(call: Promise<Outcome>): Promise<Answer> {
    const outcome = await (this.latest = call);
    this.lost ||= CONNECTION_STATES.test(outcome.state ?? "");
    return outcome;
  }
}

export async function connect(target: ServerTarget): Promise<Client> {
  if (environment === undefined) {
    environment = new Handle(HANDLE.ENVIRONMENT);
    odbc().SQLSetEnvAttr(environment.pointer, ODBC_VERSION, 3n, 0);
  }
  const thread = idleThreads.pop() ?? new BlockingThread(ODBC_SERVICE, new SharedArrayBuffer(8));
  try {
    const product = await thread.call("connect", `${environment.address}`, target);
    return new OdbcClient(thread, /mysql|mariadb/i.test(product));
  } catch (thrown) {
    release(thread);
    throw thrown;
  }
}
