/** Finding a PostgreSQL server that suits the settings, and logging in, as libpq does. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { decodeUtf8 } from "../../../system/bytes.ts";
import { systemAuthorities } from "../../../system/net/authorities.ts";
import { OLD_CERTIFICATE } from "../../../system/net/certificates.ts";
import type { TlsSettings } from "../../../system/net/tls.ts";
import {
  checkAddress,
  type Client,
  CONNECT_TIMEOUT_MS,
  defaultUser,
  type ServerTarget,
  systemAccount,
} from "./client.ts";
import { describeError, isServerError, PostgresClient } from "./postgres.ts";
import {
  passwordIn,
  type Place,
  placesOf,
  type PostgresSettings,
  postgresSettings,
} from "./postgres_settings.ts";

const SOCKET_FOLDER = "/var/run/postgresql";
const IS_READ_ONLY = "current_setting('transaction_read_only')::boolean";

/** What must be true of a server, for each `target_session_attrs`. A later one is a second choice. */
const CONDITIONS: Readonly<Record<string, readonly (string | undefined)[]>> = {
  "any": [undefined],
  "read-write": [`NOT ${IS_READ_ONLY}`],
  "read-only": [IS_READ_ONLY],
  "primary": ["NOT pg_is_in_recovery()"],
  "standby": ["pg_is_in_recovery()"],
  "prefer-standby": ["pg_is_in_recovery()", undefined],
};

/** A file in the home folder, if there is such a folder and the file is in it. */
function inHome(name: string): string | undefined {
  const home = Deno.env.get("HOME") || systemAccount()?.homedir;
  return home && existsSync(`${home}/${name}`) ? `${home}/${name}` : undefined;
}

/** The authorities to check the server by. Only `verify-full` is safe with the runtime's own. */
function authorities(mode: string, { sslrootcert }: PostgresSettings): string | undefined {
  if (sslrootcert === "system") {
    if (mode === "verify-full") return systemAuthorities();
    throw new Error(
      `weak sslmode "${mode}" may not be used with sslrootcert=system (use "verify-full")`,
    );
  }
  const file = sslrootcert ?? inHome(".postgresql/root.crt");
  if (file === undefined && mode === "verify-ca") {
    throw new Error(
      'root certificate file "~/.postgresql/root.crt" does not exist: ' +
        "provide it, name another with sslrootcert, or use sslmode=verify-full",
    );
  }
  return file && readFileSync(file, "utf8");
}

function tlsSettings(mode: string, host: string, settings: PostgresSettings): TlsSettings {
  const read = (path?: string): string | undefined => path && readFileSync(path, "utf8");
  const ca = authorities(mode, settings);
  const verify = mode === "verify-full" ? "full" : ca === undefined ? "none" : "chain";
  if (verify !== "none" && inHome(".postgresql/root.crl")) {
    throw new Error("~/.postgresql/root.crl is there, and revocation lists are not supported");
  }
  const cert = read(settings.sslcert ?? inHome(".postgresql/postgresql.crt"));
  return {
    host,
    verify,
    ca,
    cert,
    key: cert && read(settings.sslkey ?? inHome(".postgresql/postgresql.key")),
    minVersion: settings.ssl_min_protocol_version === "TLSv1.3" ? "TLSv1.3" : undefined,
    maxVersion: settings.ssl_max_protocol_version as TlsSettings["maxVersion"],
  };
}

/** The ways to try, in order, for an `sslmode`. `undefined` is a plain connection. */
function tlsAttempts(
  address: string,
  place: Place,
  settings: PostgresSettings,
): (TlsSettings | undefined)[] {
  const strictest = settings.sslrootcert === "system" ? "verify-full" : undefined;
  const mode = settings.sslmode ?? strictest ??
    (settings.requiressl === "1" ? "require" : "prefer");
  if (mode === "disable" || address.startsWith("/")) return [undefined];
  // With `hostaddr`, the certificate must still be for `host`.
  const tls = tlsSettings(mode, place.host ?? address, settings);
  return mode === "prefer" ? [tls, undefined] : mode === "allow" ? [undefined, tls] : [tls];
}

/** libpq passes over a password file that others can read, or that it cannot. */
function storedPassword(
  { passfile = inHome(".pgpass") }: PostgresSettings,
  login: string[],
): string | undefined {
  try {
    if (passfile === undefined || (statSync(passfile).mode & 0o077) !== 0) return undefined;
    return passwordIn(readFileSync(passfile, "utf8"), login);
  } catch {
    return undefined;
  }
}

async function logIn(place: Place, settings: PostgresSettings): Promise<PostgresClient> {
  const host = place.hostaddr ?? place.host ?? (existsSync(SOCKET_FOLDER) ? SOCKET_FOLDER : "/tmp");
  const { port } = place;
  checkAddress(host.startsWith("/") ? { socket: `${host}/.s.PGSQL.${port}` } : { host, port });
  const user = settings.user ?? defaultUser();
  const database = settings.dbname ?? user;
  const name = place.host ?? place.hostaddr ?? "localhost";
  const password = settings.password ??
    storedPassword(settings, [
      name === SOCKET_FOLDER ? "localhost" : name,
      `${port}`,
      database,
      user,
    ]);
  const config = {
    host,
    port,
    user,
    database,
    password: () => password ?? Promise.reject(new Error("fe_sendauth: no password supplied")),
    options: settings.options,
    application_name: settings.application_name ?? settings.fallback_application_name,
    connectionTimeoutMillis: Number(settings.connect_timeout) * 1000 || CONNECT_TIMEOUT_MS,
    keepAlive: settings.keepalives !== "0" && !host.startsWith("/"),
    keepAliveInitialDelayMillis: Number(settings.keepalives_idle ?? 0) * 1000,
  };
  const { client_encoding, timezone, datestyle, geqo } = settings;
  let failure: Error | undefined;
  for (const tls of tlsAttempts(host, place, settings)) {
    const client = new PostgresClient(config, { client_encoding, timezone, datestyle, geqo }, tls);
    try {
      await client.start();
      return client;
    } catch (thrown) {
      client.end();
      const error = thrown as Error;
      // What the server said tells more than that it has no TLS.
      if (isServerError(error) || !isServerError(failure)) failure = error;
      // libpq would encrypt with a v1 certificate, so refusing one must not lead to plain text.
      if (/timeout/.test(error.message) || error.message.endsWith(OLD_CERTIFICATE)) break;
    }
  }
  throw failure;
}

export async function connect(target: ServerTarget): Promise<Client> {
  const settings = postgresSettings(target, (name) => Deno.env.get(name));
  const wanted = settings.target_session_attrs ?? "any";
  let failure: unknown;
  for (const condition of CONDITIONS[wanted]!) {
    for (const place of placesOf(settings)) {
      try {
        const client = await logIn(place, settings);
        if (condition === undefined || await client.holds(condition)) return client;
        client.end();
        failure = new Error(`no server is ${wanted}, as target_session_attrs asks`);
      } catch (thrown) {
        failure = thrown;
      }
    }
  }
  throw new Error(decodeUtf8(describeError(failure as Error)));
}
