/** Reads where and how to reach PostgreSQL, from the same places as libpq. */
import { decodeUtf8 } from "../../../system/bytes.ts";
import type { ServerTarget } from "./client.ts";

/** Each setting that is honoured, with the environment variable that stands in for it. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  fallback_application_name: "",
  client_encoding: "PGCLIENTENCODING",
  connect_timeout: "PGCONNECT_TIMEOUT",
  keepalives: "",
  keepalives_idle: "",
  load_balance_hosts: "PGLOADBALANCEHOSTS",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  requiressl: "PGREQUIRESSL",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
  timezone: "PGTZ",
  datestyle: "PGDATESTYLE",
  geqo: "PGGEQO",
} as const;

const CHOICES: Readonly<Partial<Record<Keyword, RegExp>>> = {
  sslmode: /^(?:disable|allow|prefer|require|verify-ca|verify-full)$/,
  target_session_attrs: /^(?:any|read-write|read-only|primary|standby|prefer-standby)$/,
  load_balance_hosts: /^(?:disable|random)$/,
  ssl_min_protocol_version: /^TLSv1(?:\.[123])?$/,
  ssl_max_protocol_version: /^TLSv1\.[23]$/,
};

const ANY = /(?:)/;
const NONE = /^$/;

/**
 * The rest of libpq's settings: each one's variable, and the values with which ignoring it changes
 * neither results nor safety. Any other value is refused.
 */
const NOT_HONOURED: Readonly<Record<string, readonly [variable: string, harmless: RegExp]>> = {
  channel_binding: ["PGCHANNELBINDING", /^(?:disable|prefer)$/],
  gssdelegation: ["PGGSSDELEGATION", ANY],
  gssencmode: ["PGGSSENCMODE", /^(?:disable|prefer)$/],
  gsslib: ["PGGSSLIB", ANY],
  keepalives_count: ["", ANY],
  keepalives_interval: ["", ANY],
  krbsrvname: ["PGKRBSRVNAME", ANY],
  replication: ["", /^(?:0|off|no|false)$/],
  require_auth: ["PGREQUIREAUTH", NONE],
  requirepeer: ["PGREQUIREPEER", NONE],
  service: ["PGSERVICE", NONE],
  sslcertmode: ["PGSSLCERTMODE", /^allow$/],
  sslcompression: ["PGSSLCOMPRESSION", ANY],
  sslcrl: ["PGSSLCRL", NONE],
  sslcrldir: ["PGSSLCRLDIR", NONE],
  sslnegotiation: ["PGSSLNEGOTIATION", /^postgres$/],
  sslpassword: ["", NONE],
  sslsni: ["PGSSLSNI", ANY],
  tcp_user_timeout: ["", ANY],
};

type Keyword = keyof typeof VARIABLES;
export type PostgresSettings = Partial<Record<Keyword, string>>;

const PAIR = /\s*([^\s=]+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.|[^\s\\])*))\s*/sy;
const URI = /^postgres(?:ql)?:\/\/(?:([^:@/]*)(?::([^@/]*))?@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;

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
  const [, user, password, addresses = "", dbname, query = ""] = uri;
  const parts = addresses.split(",").map((address) =>
    /^(?:\[(.*)\]|([^:]*)):?(.*)$/s.exec(address)!
  );
  const host = parts.map(([, ipv6, name]) => ipv6 ?? name).join();
  const port = parts.map((part) => part[3]).join();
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
  const variables = [
    ...Object.entries(VARIABLES),
    ...Object.entries(NOT_HONOURED).map(([keyword, [name]]) => [keyword, name]),
  ];
  const pairs = [
    ...variables.map(([keyword, name]) => [keyword, name && getenv(name)]),
    ...pairsOf(decodeUtf8(database)),
    ...Object.entries({ user, password, host, port }).map(([k, v = ""]) => [k, decodeUtf8(v)]),
  ];
  const settings: PostgresSettings = {};
  for (
    const [keyword, value] of new Map(pairs.filter(([, value]) => value) as [string, string][])
  ) {
    if (Object.hasOwn(VARIABLES, keyword)) {
      if (CHOICES[keyword as Keyword]?.test(value) === false) {
        throw new Error(
          `invalid ${keyword} value: "${value}"`,
        );
      }
      settings[keyword as Keyword] = value;
    } else if (!Object.hasOwn(NOT_HONOURED, keyword) || !NOT_HONOURED[keyword]![1].test(value)) {
      throw new Error(`unsupported connection option "${keyword}"`);
    }
  }
  return settings;
}

/** One of the servers to try. */
export interface Place {
  readonly host: string | undefined;
  readonly hostaddr: string | undefined;
  readonly port: number;
}

export function placesOf(
  { host = "", hostaddr = "", port = "", load_balance_hosts }: PostgresSettings,
): Place[] {
  const [hosts = [], addresses = [], ports = []] = [host, hostaddr, port].map((list) =>
    list.split(",")
  );
  const places = Array.from({ length: Math.max(hosts.length, addresses.length) }, (_, i) => ({
    host: hosts[i] || undefined,
    hostaddr: addresses[i] || undefined,
    port: Number(ports[ports.length === 1 ? 0 : i] || 5432),
  }));
  const start = load_balance_hosts === "random" ? Math.floor(Math.random() * places.length) : 0;
  return [...places.slice(start), ...places.slice(0, start)];
}

/** The password that the text of a `.pgpass` file has for a host, port, database and user. */
export function passwordIn(file: string, login: readonly string[]): string | undefined {
  const plain = (field: string): string => field.replace(/\\(.)/g, "$1");
  for (const line of file.split(/\r?\n/)) {
    const fields = Array.from(`${line}:`.matchAll(/((?:\\.|[^\\:])*):/g), ([, field]) => field!);
    const fits = login.every((wanted, i) => fields[i] === "*" || plain(fields[i] ?? "") === wanted);
    if (fits && fields.length > login.length) return plain(fields[login.length]!);
  }
  return undefined;
}
