/** What can go stale in the manual unnoticed: its links, and its table of limits. */
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";

const PROJECT = dirname(import.meta.dirname);
const read = (file) => Deno.readTextFileSync(join(PROJECT, file));
const withoutBlocks = (page) => read(page).replace(/^```.*?^```/gms, "");

const PAGES = ["", "docs", "docs/reference"]
  .flatMap((folder) => readdirSync(join(PROJECT, folder)).map((name) => join(folder, name)))
  .filter((file) => file.endsWith(".md"));

/** As GitHub makes them. */
function anchorsOf(page) {
  return Array.from(
    withoutBlocks(page).matchAll(/^#+ (.*)/gm),
    ([, heading]) =>
      heading.replace(/\]\(.*?\)/g, "").toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const file = path === "" ? page : join(dirname(page), path);
  return existsSync(join(PROJECT, file)) && (!anchor || anchorsOf(file).includes(anchor));
}

Deno.test("every link within the project leads to a file and a heading", () => {
  const links = PAGES.flatMap((page) =>
    Array.from(
      withoutBlocks(page).replace(/`[^`\n]*`/g, "").matchAll(/\]\((?!https?:)(.*?)\)/g),
      ([, link]) => [page, link],
    )
  );
  assert.ok(links.length > 50, "the links were found");
  assert.deepEqual(links.filter(([page, link]) => !leadsSomewhere(page, link)), []);
});

/** The start of a row, and the file and name of the constant behind its first figure. */
const LIMITS = [
  ["The request line", "launchers/protocols/http/reader", "MAX_HEAD_BYTES"],
  ["FastCGI parameters", "launchers/protocols/fastcgi/reader", "MAX_PARAMS_BYTES"],
  ["A chunk's size", "launchers/protocols/http/reader", "MAX_CHUNK_LINE_BYTES"],
  ["Fields or parts", "web/forms/limits", "MAX_FIELDS"],
  ["Uploads", "web/forms/limits", "MAX_UPLOADS"],
  ["The headers of one part", "web/forms/limits", "MAX_PART_HEADER_BYTES"],
  ["A form's text", "web/forms/limits", "MAX_TEXT_BYTES"],
  ["A multipart boundary", "web/forms/multipart", "MAX_BOUNDARY_LENGTH"],
  ["A body that is no form", "web/forms/limits", "MAX_TEXT_BYTES"],
  ["A body in memory", "launchers/spool", "MEMORY_BYTES"],
  ["Output held back", "web/replies/reply", "MAX_BUFFERED_BYTES"],
  ["The same, for a Xavante", "contracts/xavante/response", "MAX_HELD_BYTES"],
  ["The header block", "gateway/running/cgi_output", "MAX_HEADER_BYTES"],
  ["Output that a client", "launchers/linux/outbox", "MAX_SPOOLED_BYTES"],
  ["A WebSocket frame", "launchers/protocols/http/websocket", "MAX_FRAME_BYTES"],
  ["Connections that wait", "launchers/pool/supervisor/waiting_connections", "MAX_CONNECTIONS"],
  ["Requests that wait", "gateway/settings/settings", "DEFAULT_MAX_QUEUE"],
  ["Workers, without", "launchers/pool/supervisor/pool_size", "MAX_DEFAULT_WORKERS"],
  ["Connections not yet", "launchers/linux/listener", "BACKLOG"],
  ["A Unix socket's path", "launchers/linux/listener", "MAX_PATH_BYTES"],
  [
    "A script that outlasts",
    "launchers/pool/supervisor/worker_process/time_watch",
    "GRACE_SECONDS",
  ],
  ["The pause before", "launchers/pool/supervisor/back_off", "FIRST_DELAY_MS"],
  ["Draining", "launchers/pool/supervisor/mod", "DRAIN_SECONDS_WITHOUT_TIMEOUT"],
  ["Kept application states", "gateway/running/kept_apps", "MAX_KEPT_APPS"],
  ["Files watched", "gateway/dev/live_reload", "MAX_ENTRIES"],
  ["Values from `unpack`", "lua/stdlib/base/mod", "MAX_UNPACKED"],
  ["Captures in a pattern", "lua/stdlib/patterns/syntax", "MAX_CAPTURES"],
  ["A chain of", "lua/runtime/tables/indexing", "MAX_CHAIN"],
  ["Tables within tables in `cgilua", "contracts/cgilua/libraries/serialize", "MAX_DEPTH"],
  ["The life of a random", "contracts/cgilua/libraries/login_tokens", "LIFETIME_SECONDS"],
  ["Orbit's page cache", "contracts/orbit/cache/stores", "MAX_MEMORY_BYTES"],
  ["An Orbit cache's log", "contracts/orbit/cache/invalidations", "MAX_LOG_BYTES"],
  ["Values shared", "launchers/shared_values", "MAX_SHARED_BYTES"],
  ["Xavante sessions", "contracts/xavante/libraries/session_store", "DEFAULT_MAX_SESSIONS"],
  ["Levels of lists", "modules/markdown/blocks", "MAX_DEPTH"],
  [
    "A worker's whole size",
    "launchers/pool/supervisor/worker_process/memory_watch",
    "SPARE_MEGABYTES",
  ],
  [
    "The same, within a request",
    "launchers/pool/supervisor/worker_process/memory_watch",
    "PEAK_FACTOR",
  ],
  ["Proxies named", "web/forwarded", "MAX_PROXY_HOPS"],
  ["Internal redirects", "apache/round", "MAX_ROUNDS"],
  ["Restarts of the rules", "apache/rewrite/engine", "MAX_RESTARTS"],
  ["A rewritten path", "apache/rewrite/engine", "MAX_PATH_BYTES"],
  ["Files that `Include`", "apache/config/includes", "MAX_INCLUDE_DEPTH"],
  ["Sections within", "apache/syntax", "MAX_NESTING"],
  ["Levels of blocks", "modules/cmark/render", "MAX_CMARK_DEPTH"],
  ["A YAML text", "modules/lyaml/limits", "MAX_YAML_BYTES"],
  ["Levels of YAML", "modules/lyaml/limits", "MAX_YAML_DEPTH"],
  ["Values that YAML's", "modules/lyaml/limits", "MAX_ALIASED_VALUES"],
  ["Entities within", "modules/lxp/doctype", "MAX_ENTITY_DEPTH"],
  ["Text that XML's", "modules/lxp/doctype", "MAX_ENTITY_CHARACTERS"],
  ["The output of one call", "modules/zlib/streams", "MAX_INFLATED_BYTES"],
  ["Memory for the steps", "system/pcre/library", "MAX_BACKTRACK_BYTES"],
  ["Steps back", "system/pcre/library", "MAX_BACKTRACKS"],
  ["A Xavante request's", "contracts/xavante/serve", "MAX_REPARSES"],
  ["LPeg's backtrack", "modules/lpeg/machine", "DEFAULT_STACK_LIMIT"],
  ["Parts of an LPeg", "modules/lpeg/build", "MAX_SIZE"],
  ["One call on a socket", "modules/socket/transport/timeouts", "REQUEST_SHARE"],
  ["Looking up a name", "system/net/mod", "GRACE_MS"],
  ["A silent server", "modules/logging/appenders/network", "LOG_SERVER_TIMEOUT"],
  ["Redirects", "modules/socket/http/redirects", "MAX_REDIRECTS"],
  ["Datagrams", "system/net/datagrams", "MAX_QUEUED"],
  ["A shelf's value", "storage/store", "MAX_VALUE_BYTES"],
  ["A shelf's key", "storage/store", "MAX_KEY_BYTES"],
  ["Disk space that a write", "storage/local/space", "RESERVE_BYTES"],
  ["Tables within tables in a value", "modules/shelve/marshal", "MAX_DEPTH"],
  ["Waiting for a shelf's", "storage/client", "LONGEST_LOCK_WAIT_MS"],
  ["Waiting for a KV", "storage/remote/backend", "LONGEST_ROUND_TRIP_MS"],
  ["Waiting for a locked SQLite", "storage/sql/sqlite/open", "DEFAULT_LOCK_TIMEOUT_MS"],
  ["Connecting to", "storage/sql/server/client", "CONNECT_TIMEOUT_MS"],
  ["A statement on", "modules/luasql/connect", "STATEMENT_SHARE"],
  ["Parameters of a statement", "storage/sql/server/link", "MAX_PARAMETERS"],
  ["Closed connections", "storage/sql/server/service", "MAX_IDLE"],
  ["Open connections", "storage/sql/database", "MAX_LINKED"],
];

const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, days: 86_400, "%": 0.01 };

Deno.test("the table of limits agrees with the code", () => {
  const rows = read("docs/limits.md").split("\n");
  for (const [start, file, name] of LIMITS) {
    const cell = rows.find((row) => row.startsWith(`| ${start}`))?.split("|")[2];
    const source = new RegExp(`const ${name} = (.*);`).exec(read(`src/${file}.ts`))?.[1];
    assert.ok(cell && source, `"${start}" is in the table, and ${name} in ${file}.ts`);
    const [, digits, unit] = /(\d[\d,.]*) ?([\w%]*)/.exec(cell);
    const scale = name.endsWith("_MS") ? 1000 : UNITS[unit] ?? 1;
    assert.equal(digits.replaceAll(",", "") * scale, new Function(`return ${source}`)(), start);
  }
});
