/** Reads the data sources of the JDBC and ADO drivers, which Moongate's own drivers then serve. */
import { DatabaseError, type Target } from "../../storage/sql/mod.ts";
import { percentDecode } from "../../web/url.ts";

const JDBC_SERVER = /^(?:\/\/(\[[^\]]*\]|[^:/?]*)(?::(\d+))?\/?)?([^?]*)(?:\?(.*))?$/s;
const CLIENT_SSL = 2048;
const CLIENT_SSL_VERIFY_SERVER_CERT = 1 << 30;

/** Properties that only tune Java's own driver. */
const HARMLESS_PROPERTIES = /^(?:autoReconnect|useUnicode|tcpKeepAlive|(?:connect|login)Timeout)$/;

/** A property without a value is on, as in `?ssl`. */
function isOn(name: string, value: string): boolean {
  if (/^(?:true|yes|1|)$/i.test(value)) return true;
  if (/^(?:false|no|0)$/i.test(value)) return false;
  throw new DatabaseError(`the JDBC property '${name}' must be true or false`);
}

function serverTarget(
  driver: "postgres" | "mysql",
  rest: string,
  user?: string,
  password?: string,
): Target {
  const [, host, port, database = "", query = ""] = JDBC_SERVER.exec(rest)!;
  let isEncrypted = false;
  for (const pair of query.split("&").filter(Boolean)) {
    const [name = "", value = ""] = pair.split(/=(.*)/s).map((part) => percentDecode(part));
    if (name === "user") user ||= value;
    else if (name === "password") password ||= value;
    else if (name === "ssl" || name === "useSSL") isEncrypted = isOn(name, value);
    else if (!HARMLESS_PROPERTIES.test(name) && !/^characterEncoding=utf-?8$/i.test(pair)) {
      throw new DatabaseError(`the JDBC property '${name}' is not supported: use luasql.${driver}`);
    }
  }
  const address = host?.replace(/[[\]]/g, "") || (driver === "mysql" ? "localhost" : "127.0.0.1");
  const login = { driver, host: address, port, user, password };
  const name = percentDecode(database);
  if (driver === "mysql") {
    return {
      ...login,
      database: name,
      isTcp: true,
      flags: isEncrypted ? CLIENT_SSL | CLIENT_SSL_VERIFY_SERVER_CERT : 0,
    };
  }
  const quoted = `dbname='${name.replace(/['\\]/g, "\\$&")}'`;
  return { ...login, database: isEncrypted ? `${quoted} sslmode=verify-full` : quoted };
}

export function jdbcTarget(url: string, user?: string, password?: string): Target {
  const [, system, rest = ""] = /^jdbc:(\w+):(.*)$/s.exec(url) ?? [];
  if (system === "sqlite") return { driver: "sqlite3", path: rest || ":memory:" };
  if (system === "odbc") {
    return {
      driver: "odbc",
      database: rest.includes(";") && !/^[^;]*=/.test(rest) ? `DSN=${rest}` : rest,
      user,
      password,
    };
  }
  if (system === "postgresql") return serverTarget("postgres", rest, user, password);
  if (system === "mysql" || system === "mariadb") {
    return serverTarget("mysql", rest, user, password);
  }
  throw new DatabaseError(
    "a URL must start with jdbc:postgresql:, jdbc:mysql:, jdbc:mariadb: or jdbc:sqlite:. " +
      "For another database, install its ODBC driver and use jdbc:odbc:DSN",
  );
}

const ADO_PAIR =
  /\s*([^=;]+?)\s*=\s*(?:"((?:[^"]|"")*)"|'((?:[^']|'')*)'|(\{(?:[^}]|\}\})*\}|[^;]*))/g;
const ODBC_NAMES: Readonly<Record<string, string>> = {
  "data source": "DSN",
  "user id": "UID",
  "password": "PWD",
  "initial catalog": "DATABASE",
};

/** ADO's own provider for ODBC is MSDASQL, which is also its default. */
export function adoTarget(source: string, user?: string, password?: string): Target {
  if (!source.includes("=")) return { driver: "odbc", database: source, user, password };
  const attributes = [...source.matchAll(ADO_PAIR)].flatMap(([, given, double, single, bare]) => {
    const name = given!.toLowerCase();
    const value = double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare!.trim();
    if (name === "provider" && !/^MSDASQL\b/i.test(value)) {
      throw new DatabaseError(
        `the provider ${value} runs only on Windows: install the database's ODBC driver, ` +
          "and connect with DSN=name or Driver={name}",
      );
    }
    if (name === "provider" || name === "persist security info") return [];
    if (name === "extended properties") return [value];
    const needsBraces = bare === undefined && /[;{}]/.test(value);
    const key = Object.hasOwn(ODBC_NAMES, name) ? ODBC_NAMES[name] : given;
    return [`${key}=${needsBraces ? `{${value.replaceAll("}", "}}")}}` : value}`];
  });
  return { driver: "odbc", database: attributes.join(";"), user, password };
}
