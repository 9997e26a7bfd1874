/** The supervisor's part in a lingering server: whom it admits, and when it leaves. */
import { tryStat } from "../../system/files/mod.ts";
import { readCgiVariables } from "../cgi_environment.ts";
import { inheritListener, type Listener } from "../linux/listener.ts";
import { loadLibc } from "../linux/syscalls.ts";
import { type PrivateServer, runSupervisor } from "../pool/supervisor/mod.ts";
import type { WaitingConnections } from "../pool/supervisor/waiting_connections.ts";
import type { Plan } from "../pool/supervisor/worker_process/mod.ts";
import type { Transfer } from "../pool/transfer.ts";
import { type FrontSink, type Invocation, invocationOf, takeSecret } from "../protocols/front.ts";
import { replaceEnvironment } from "./environment.ts";
import { isNearProcessorLimit } from "./processor_limit.ts";

/** Whether a request is for this server's site. It must run none of the site's code. */
export type SiteTest = (variables: Map<string, string>, invocation: Invocation) => boolean;

/** What a visitor has sent must not stay in the processes. A worker must not take itself for CGI. */
const OF_THE_REQUEST = /^(HTTP|REDIRECT|REMOTE|REQUEST|QUERY|PATH|AUTH|GATEWAY)_/;

class LingeringServer implements PrivateServer {
  readonly listener: Listener;
  private readonly secret: string;
  private readonly inode: number | null | undefined;
  private lastBusy = performance.now();

  constructor(
    private readonly path: string,
    private readonly seconds: number,
    private readonly isOwnSite: SiteTest,
  ) {
    const inherited = inheritListener(0, path);
    if (inherited === undefined) throw new Error("Only a CGI request can leave a server behind");
    this.secret = Deno.readTextFileSync(`${path}.secret`);
    this.inode = tryStat(path)?.ino;
    const close = (): void => {
      if (this.hasSocket) Deno.removeSync(path);
      inherited.close();
    };
    this.listener = { ...inherited, inherited: false, close };
  }

  private get hasSocket(): boolean {
    return this.inode !== undefined && tryStat(this.path)?.ino === this.inode;
  }

  admits(transfer: Transfer, waiting: WaitingConnections): boolean {
    const { variables, framing } = transfer.request!;
    // A sandboxed site of the same user may be able to connect, but cannot read the secret.
    if (takeSecret(variables) !== this.secret) waiting.answer(transfer, framing, () => {});
    else if (!this.isOwnSite(variables, invocationOf(variables))) {
      waiting.answer(transfer, framing, (sink) => (sink as FrontSink).refuseAsAnotherSite());
    } else {
      this.lastBusy = performance.now();
      return true;
    }
    return false;
  }

  shouldLeave(now: number, isBusy: boolean): boolean {
    if (isBusy) this.lastBusy = now;
    return now - this.lastBusy > this.seconds * 1000 || !this.hasSocket || isNearProcessorLimit();
  }
}

/** Serves the socket at `path`, which is on descriptor 0, until it is idle for `linger` seconds. */
export function runLingering(path: string, plan: Plan, isOwnSite: SiteTest): Promise<void> {
  loadLibc();
  const server = new LingeringServer(path, plan.settings.linger, isOwnSite);
  replaceEnvironment(
    new Map([...readCgiVariables()].filter(([name]) => !OF_THE_REQUEST.test(name))),
  );
  Deno.chdir("/");
  return runSupervisor("cgi", () => ({ ...plan }), () => {}, server);
}
