/** The helper thread's side of the servers: the connections in use, and those kept for reuse. */
import type { Parameter } from "../link.ts";
import type { Answer, Client, Control, ServerTarget, Status } from "./client.ts";

const MAX_IDLE = 4;
const IDLE_LIFETIME_MS = 60_000;

const DRIVERS = {
  postgres: () => import("./postgres_connect.ts"),
  odbc: () => import("../odbc/client.ts"),
  mysql: () => import("./mysql.ts"),
};

interface InUse {
  readonly target: ServerTarget;
  readonly client: Promise<Client>;
  /** Whether a call is waiting for the server. */
  working: boolean;
}

interface Idle {
  readonly key: string;
  readonly client: Client;
  readonly expiry: ReturnType<typeof setTimeout>;
}

const inUse = new Map<number, InUse>();
/** Oldest first. */
const idle: Idle[] = [];

async function connect(target: ServerTarget): Promise<Client> {
  return await (await DRIVERS[target.driver]()).connect(target);
}

function takeIdle(kept: Idle): Client {
  idle.splice(idle.indexOf(kept), 1);
  clearTimeout(kept.expiry);
  return kept.client;
}

function keepIdle(target: ServerTarget, client: Client): void {
  const expiry = setTimeout(() => takeIdle(kept).end(), IDLE_LIFETIME_MS);
  const kept = { key: JSON.stringify(target), client, expiry };
  if (idle.push(kept) > MAX_IDLE) takeIdle(idle[0]!).end();
}

async function acquire(target: ServerTarget): Promise<Client> {
  const key = JSON.stringify(target);
  for (let kept; (kept = idle.findLast((kept) => kept.key === key));) {
    const client = takeIdle(kept);
    if (!("error" in await client.run("SELECT 1"))) return client;
    client.end();
  }
  return await connect(target);
}

/** A server goes on with a statement, and holds its locks, even after its client has left. */
async function abort({ target, client }: InUse): Promise<void> {
  const stuck = await client;
  try {
    await stuck.interrupt(() => connect(target));
  } finally {
    await stuck.end();
  }
}

export async function open(
  id: number,
  target: ServerTarget,
): Promise<Pick<Client, "status" | "warning">> {
  const used = { target, client: acquire(target), working: true };
  inUse.set(id, used);
  const { status, warning } = await used.client;
  used.working = false;
  return { status, warning };
}

export interface Report {
  readonly answer: Answer;
  readonly status: Status;
  readonly lost: boolean;
}

async function work(id: number, action: (client: Client) => Promise<Answer>): Promise<Report> {
  const used = inUse.get(id)!;
  used.working = true;
  const client = await used.client;
  const answer = await action(client);
  used.working = false;
  return { answer, status: client.status, lost: client.lost };
}

export function run(id: number, sql: string, parameters: readonly Parameter[]): Promise<Report> {
  return work(id, (client) => client.run(sql, parameters));
}

export function control(id: number, request: Control): Promise<Report> {
  return work(id, (client) => client.control(request));
}

export async function close(id: number): Promise<void> {
  const used = inUse.get(id);
  if (used === undefined) return;
  inUse.delete(id);
  if (used.working) return await abort(used);
  const client = await used.client;
  if (await client.reset()) keepIdle(used.target, client);
  else await client.end();
}
