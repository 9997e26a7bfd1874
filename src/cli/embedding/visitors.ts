/** The session and the login of a Request that a program answers itself. */
import { asVisitor, type Visitor } from "../../contracts/registry.ts";
import { requestId } from "../../gateway/reporting/request_id.ts";
import { RequestVariables } from "../../gateway/request_variables.ts";
import { discardedCopy, dryRunOf, EXITED } from "../../gateway/running/dry_run.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { variablesOf } from "../../launchers/in_process/fetch_handler.ts";
import { decodeUtf8, encodeUtf8, LuaError, LuaTable, toText, Unwind } from "../../lua/mod.ts";
import type { Visit } from "../../modules/host.ts";
import { longestWaitMs } from "../../storage/client.ts";
import { poll, stopPolling } from "../../storage/polling.ts";
import { bodyOf } from "../../web/bodies/body.ts";
import { CONTRACTS } from "../assembly.ts";
import { changed, fromStored, toStored } from "./stored_values.ts";

const SESSION = "the session";

export class Visitors {
  private readonly variables: RequestVariables;

  constructor(private readonly settings: Settings) {
    this.variables = new RequestVariables(settings);
  }

  session(request: Request, change?: (data: unknown) => unknown): Promise<unknown> {
    return this.visit(request, undefined, (visitor) => {
      const stored = visitor.session();
      if (stored === undefined) return undefined;
      stopPolling();
      const copy = fromStored(stored, SESSION);
      // An empty table is copied as an array, which has no room for fields.
      const data = Array.isArray(copy) && copy.length === 0 ? {} : copy;
      const given = change === undefined ? data : changed(data, change);
      const next = change === undefined ? stored : toStored(given, stored, SESSION);
      if (next !== undefined && !(next instanceof LuaTable)) {
        throw new TypeError("A change must return the session's new data, or null to end it");
      }
      // As with a page, even a request that only reads keeps the session alive.
      visitor.store(next);
      return given ?? undefined;
    });
  }

  async user(request: Request, remote: Deno.Addr | undefined): Promise<string | undefined> {
    if (remote === undefined) throw new TypeError("A login is tied to an address: give info too");
    const name = await this.visit(request, remote, (visitor) => toText(visitor.user()));
    return name && decodeUtf8(name);
  }

  /** Gives nothing if the site's settings turn the visitor away by exiting. */
  private visit<T>(
    request: Request,
    remote: Deno.Addr | undefined,
    use: (visitor: Visitor) => T,
  ): Promise<T | undefined> {
    const { settings } = this;
    return poll(SESSION, performance.now() + longestWaitMs(settings.timeout), () => {
      const messages: string[] = [];
      const visit = this.visitOf(request, remote, messages);
      let outcome: { value: T } | { thrown: unknown } | undefined;
      const attempt = (visitor: Visitor): void => {
        try {
          outcome = { value: use(visitor) };
        } catch (thrown) {
          // The program's own errors must reach it as they are, and not as Lua's.
          if (thrown instanceof LuaError || thrown instanceof Unwind) throw thrown;
          outcome = { thrown };
        }
      };
      const dryRun = dryRunOf(settings, CONTRACTS.modules, visit, true);
      const problem = dryRun(settings.root, () => asVisitor(attempt), (problem) => problem);
      if (outcome !== undefined && "value" in outcome) return outcome.value;
      if (outcome !== undefined) throw outcome.thrown;
      if (problem === EXITED && visit.reply.status < 500) return undefined;
      const reason = problem === undefined || problem === EXITED
        ? decodeUtf8(messages.join("\n"))
        : problem;
      throw new Error(`Cannot use the visitor's session or login: ${reason}`);
    });
  }

  /** A request with no body, for a script in the root. Its reply goes nowhere. */
  private visitOf(given: Request, remote: Deno.Addr | undefined, messages: string[]): Visit {
    const { root } = this.settings;
    const variables = variablesOf(given, remote)
      .set("REQUEST_METHOD", "GET")
      .set("DOCUMENT_ROOT", encodeUtf8(root))
      .set("SCRIPT_NAME", new URL(given.url).pathname);
    for (const name of ["CONTENT_LENGTH", "CONTENT_TYPE"]) variables.delete(name);
    const request = { launcher: "http", variables, body: bodyOf("") } as const;
    this.variables.settle(request);
    const note = ({ message }: { message: string }): void => void messages.push(message);
    return {
      ...discardedCopy({ id: requestId(), request }, `${root}/`),
      log: (message) => note({ message }),
      fail: note,
      logError: note,
    };
  }
}
