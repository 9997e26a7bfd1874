/** Reads where and how to reach PostgreSQL, from the same places as libpq. */
import { decodeUtf8 } from "../../../system/bytes.ts";
import type { ServerTarget } from "./client.ts";

/** Each setting, with the environment variable that stands in for it. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  client_encoding: "PGCLIENTENCODING",
  connect_timeout: "PGCONNECT_TIMEOUT",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
} as const;

type Keyword = keyof typeof VARIABLES;
export type PostgresSettings = Partial<Record<Keyword, string>>;

const PAIR = /\s*([^\s=]+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.|[^\s\\])*))\s*/sy;
const URI =
  /^postgres(?:ql)?:\/\/(?:([^:@/]*)(?::([^@/]*))?@)?(?:\[([^\]]*)\]|([^:/?]*))(?::([^/?]*))?(?:\/([^?]*))?(?:\?(.*))?$/s;

function* keywordPairs(text: string): Generator<[string, string]> {
  for (let at = 0; at < text.length; at = PAIR.lastIndex) {
    PAIR.lastIndex = at;
    const pair = PAIR.exec(text);
    // The text itself is not quoted, since it may hold a password.
    if (pair === null) throw new Error(`malformed connection string at character ${at + 1}`);
    yield [pair[1]!, (pair[2] ?? pair[3]!).replace(/\\(.)/gs, "$1")];
  }
}

function uriPairs(uri: RegExpExecArray): [string, string][] {
  const [, user, password, ipv6, name, port, dbname, query = ""] = uri;
  const host = ipv6 ?? name;
  const extras = query.split("&").filter(Boolean).map((pair) => pair.split(/=(.*)/s));
  return [...Object.entries({ user, password, host, port, dbname }), ...extras]
    .map(([keyword, value = ""]) => [keyword!, decodeURIComponent(value)]);
}

function pairsOf(source: string): Iterable<[string, string]> {
  const uri = URI.exec(source);
  if (uri !== null) return uriPairs(uri);
  return source.includes("=") ? keywordPairs(source) : [["dbname", source]];
}

/** An argument beats the connection string, which beats the environment. */
export function postgresSettings(
  { database, user, password, host, port }: ServerTarget,
  getenv: (name: string) => string | undefined,
): PostgresSettings {
  const settings: PostgresSettings = {};
  const pairs = [
    ...Object.entries(VARIABLES).map(([keyword, name]) => [keyword, getenv(name)]),
    ...pairsOf(decodeUtf8(database)),
    ...Object.entries({ user, password, host, port }).map(([k, v = ""]) => [k, decodeUtf8(v)]),
  ];
  for (const [keyword = "", value] of pairs) {
    if (!Object.hasOwn(VARIABLES, keyword)) {
      throw new Error(`unsupported connection option "${keyword}"`);
    }
    if (value) settings[keyword as Keyword] = value;
  }
  return settings;
}
