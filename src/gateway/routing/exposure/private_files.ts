/** Telling source, data and secrets from the files that a site means to publish. */
import { extensionOf, nameOf, readStart } from "../../../system/files/paths.ts";
import { typeOf } from "../../../web/replies/media_types.ts";
import type { ScriptKinds } from "../script_kinds.ts";

/** How much of a file is searched for Lua tags and keys. */
const SEARCHED_BYTES = 16 << 10;

/** What browsers fetch as parts of a page. `socket.ws.js` is a script of theirs, and no copy. */
const ASSET = /^(html?|xhtml|css|[cm]?js|map|wasm|ico|pdf)$/;
const MEDIA = /^(image|audio|video|font)\//;

/** The extensions of each kind of private file. A copy has one of them within a longer name. */
const BY_EXTENSION: readonly (readonly [kind: string, extensions: string])[] = [
  ["source code", "luac php php3 php4 php5 phtml asp aspx jsp"],
  ["a fragment that pages include", "inc tpl tmpl lsp lhtml ltp elua etlua"],
  [
    "a database or its dump",
    "db db3 sdb sqlite sqlite2 sqlite3 sql dump shelf shelve kv gdbm dbm mdb",
  ],
  ["a log", "log"],
  ["configuration", "conf cfg cnf ini env config properties htaccess htpasswd htgroup passwd"],
  ["a private key", "key pem p12 pfx jks ppk keystore"],
];

const BY_NAME: readonly (readonly [kind: string, name: RegExp])[] = [
  ["a log", /^(access|error|ssl_request)[_-]log(?![a-z])/],
  ["configuration", /^_?(ht(access|passwd|group)|passwd|shadow)(?![a-z])/],
  ["configuration", /^(config|settings|database|(docker-)?compose)([._-].*)?\.(ya?ml|toml)/],
  ["configuration", /^(secrets?|credentials)\.(ya?ml|toml|json)/],
  ["a private key", /^id_(rsa|dsa|ecdsa|ed25519)(?!.*\.pub$)/],
];

const BY_START: readonly (readonly [kind: string, start: RegExp])[] = [
  // deno-lint-ignore no-control-regex -- bytecode starts with ESC
  ["compiled Lua", /^\x1bL(ua|J)/],
  ["a shelf's export", /^\{"format":"moongate-shelf"/],
  ["a database or its dump", /^(PGDMP|\*\* This file contains an SQLite|PRAGMA foreign_keys=OFF;)/],
  [
    "a database or its dump",
    /^(.*\r?\n){0,2}-- (MySQL|MariaDB|PostgreSQL database( cluster)?) dump/,
  ],
  ["a list of passwords", /^[^\s:]+:(\$(apr1|2[aby]|[156])\$|\{SHA\})/],
];

const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----|^PuTTY-User-Key-File/;
const PUBLIC_KEY = /-----BEGIN (CERTIFICATE|(RSA |PGP )?PUBLIC KEY|X509 CRL)/;
/** Browsers' own templates have `<% %>` too. */
const CLIENT_TEMPLATE = /^(ejs|jst|html?)$/;

/** `a.lp.backup`, `a.lua~`, `a.lua_old`, `a.luabak` and `dump.sql.gz` all have one within. */
function extensionsWithin(name: string): string[] {
  return Array.from(name.matchAll(/\.([a-z]+)(\d*)/g)).flatMap(([, letters, digits]) => [
    letters! + digits,
    letters!.replace(/(?<=.)(bak|backup|old|orig|copy|save|new|tmp)$/, ""),
  ]);
}

function kindByName(name: string, kinds: ScriptKinds): string | undefined {
  const within = extensionsWithin(name);
  if (within.some((each) => kinds.holdsLua(each))) return "a script's source";
  return BY_EXTENSION.find(([, list]) => list.split(" ").some((each) => within.includes(each)))
    ?.[0] ??
    BY_NAME.find(([, pattern]) => pattern.test(name))?.[0];
}

function kindByContent(start: string, extension: string, kinds: ScriptKinds): string | undefined {
  if (kinds.byFirstLine(start) !== undefined) return "a script's source";
  const known = BY_START.find(([, pattern]) => pattern.test(start))?.[0];
  const isMarkup = /^x?html?$/.test(extension);
  if (known !== undefined || start.includes("\0") || ASSET.test(extension) && !isMarkup) {
    return known;
  }
  if (!isMarkup && PRIVATE_KEY.test(start)) return "a private key";
  // A text about Lua Pages may quote their tags.
  if (/^(md|markdown|rst)$/.test(extension)) return undefined;
  const hasTags = /<\?lua[\s=]/.test(start) ||
    !CLIENT_TEMPLATE.test(extension) && start.indexOf("%>", start.indexOf("<%") >>> 0) > 0;
  return hasTags ? "a fragment that pages include" : undefined;
}

/** What private thing a file is, to follow "it is". Nothing for an ordinary file. */
export function privateKindOf(path: string, kinds: ScriptKinds): string | undefined {
  const extension = extensionOf(path);
  const isAsset = ASSET.test(extension) || MEDIA.test(typeOf(path));
  const named = isAsset ? undefined : kindByName(nameOf(path).toLowerCase(), kinds);
  if (named !== undefined && !/^(pem|key)$/.test(extension)) return named;
  const isSearched = !isAsset || /^x?html?$/.test(extension);
  const start = readStart(path, isSearched ? SEARCHED_BYTES : undefined);
  // Certificates and public keys have those two extensions too.
  const isPublicKey = PUBLIC_KEY.test(start) && start.length < SEARCHED_BYTES;
  return kindByContent(start, extension, kinds) ?? (isPublicKey ? undefined : named);
}
