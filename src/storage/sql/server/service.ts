/** The helper thread's side of the servers: the connections in use, and those kept for reuse. */
import type { Parameter } from "../link.ts";
import type { Answer, Client, Control, ServerTarget, Status } from "./client.ts";

const MAX_SPARES = 4;
const SPARE_LIFETIME_MS = 60_000;

const DRIVERS = {
  postgres: () => import("./postgres_connect.ts"),
  odbc: () => import("../odbc/client.ts"),
  mysql: () => import("./mysql.ts"),
};

interface Lease {
  readonly target: ServerTarget;
  readonly client: Promise<Client>;
  /** Whether a call is waiting for the server. */
  working: boolean;
}

interface Spare {
  readonly key: string;
  readonly client: Client;
  readonly expiry: ReturnType<typeof setTimeout>;
}

const leases = new Map<number, Lease>();
/** Oldest first. */
const spares: Spare[] = [];

async function connect(target: ServerTarget): Promise<Client> {
  return await (await DRIVERS[target.driver]()).connect(target);
}

function takeSpare(spare: Spare): Client {
  spares.splice(spares.indexOf(spare), 1);
  clearTimeout(spare.expiry);
  return spare.client;
}

function keepSpare(target: ServerTarget, client: Client): void {
  const expiry = setTimeout(() => takeSpare(spare).end(), SPARE_LIFETIME_MS);
  const spare = { key: JSON.stringify(target), client, expiry };
  if (spares.push(spare) > MAX_SPARES) takeSpare(spares[0]!).end();
}

async function acquire(target: ServerTarget): Promise<Client> {
  const key = JSON.stringify(target);
  for (let spare; (spare = spares.findLast((spare) => spare.key === key));) {
    const client = takeSpare(spare);
    if (!("error" in await client.run("SELECT 1"))) return client;
    client.end();
  }
  return await connect(target);
}

/** A server goes on with a statement, and holds its locks, even after its client has left. */
async function abort({ target, client }: Lease): Promise<void> {
  const victim = await client;
  try {
    await victim.interrupt(() => connect(target));
  } finally {
    await victim.end();
  }
}

export async function open(
  id: number,
  target: ServerTarget,
): Promise<Pick<Client, "status" | "warning">> {
  const lease = { target, client: acquire(target), working: true };
  leases.set(id, lease);
  const { status, warning } = await lease.client;
  lease.working = false;
  return { status, warning };
}

export interface Report {
  readonly answer: Answer;
  readonly status: Status;
  readonly lost: boolean;
}

async function work(id: number, action: (client: Client) => Promise<Answer>): Promise<Report> {
  const lease = leases.get(id)!;
  lease.working = true;
  const client = await lease.client;
  const answer = await action(client);
  lease.working = false;
  return { answer, status: client.status, lost: client.lost };
}

export function run(id: number, sql: string, parameters: readonly Parameter[]): Promise<Report> {
  return work(id, (client) => client.run(sql, parameters));
}

export function control(id: number, request: Control): Promise<Report> {
  return work(id, (client) => client.control(request));
}

export async function close(id: number): Promise<void> {
  const lease = leases.get(id);
  if (lease === undefined) return;
  leases.delete(id);
  if (lease.working) return await abort(lease);
  const client = await lease.client;
  if (await client.reset()) keepSpare(lease.target, client);
  else await client.end();
}
