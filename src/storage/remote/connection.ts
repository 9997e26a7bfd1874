/**
 * Connections to KV Connect servers. Deno's client retries for ever, so every operation gets a
 * deadline, and after one is missed nothing more is sent until the server answers a probe.
 */
import { StorageError } from "../errors.ts";
import { Database, openKv } from "../kv/database.ts";

const TOKEN_VARIABLE = "DENO_KV_ACCESS_TOKEN";

const connections = new Map<string, { database: Database; close(): void }>();

function unavailable(reason: string): StorageError {
  return new StorageError("unavailable", `the KV server ${reason}`);
}

/** The request with which the protocol starts. */
async function probe(url: string, deadlineMs: number): Promise<void> {
  const token = Deno.env.get(TOKEN_VARIABLE);
  if (!token) throw new StorageError("refused", `the KV server needs a token in ${TOKEN_VARIABLE}`);
  const response = await fetch(url, {
    method: "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: JSON.stringify({ supportedVersions: [1, 2, 3] }),
    signal: AbortSignal.timeout(deadlineMs),
  }).catch((error) => {
    throw unavailable(error.name === "TimeoutError" ? "does not answer" : "cannot be reached");
  });
  await response.body?.cancel();
  if (response.ok) return;
  if (response.status >= 500) throw unavailable(`answers with status ${response.status}`);
  throw new StorageError(
    "refused",
    `the KV server answers with status ${response.status}: check its URL and ${TOKEN_VARIABLE}`,
  );
}

/** A connection that has missed a deadline stays failed, so no write can overtake the late one. */
export async function connectTo(url: string, deadlineMs: number): Promise<Database> {
  const known = connections.get(url);
  if (known !== undefined) return known.database;
  await probe(url, deadlineMs);
  const kv = await openKv(url);
  let failure: StorageError | undefined;
  const fail = (reason: string): StorageError => {
    if (connections.get(url)?.database === database) connections.delete(url);
    if (failure === undefined) kv.close();
    return failure ??= unavailable(reason);
  };
  const database: Database = new Database(kv, (operation) => {
    if (failure !== undefined) return Promise.reject(failure);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(fail("does not answer")), deadlineMs);
      operation().then(resolve, (error) => reject(fail(`failed: ${error.message}`)))
        .finally(() => clearTimeout(timer));
    });
  });
  connections.set(url, { database, close: () => fail("was disconnected") });
  return database;
}

export function closeServerConnections(): void {
  for (const connection of connections.values()) connection.close();
}
