/** Every directive that Moongate knows: applied, harmless or closing. Any other closes too. */
import { nearestName } from "../../system/text/suggest.ts";
import { HOST_RULE_READERS, LOGIN_READERS } from "../access/directives.ts";
import { RESTATE } from "../answers.ts";
import { ALIAS_READERS, REDIRECT_READERS } from "../directives/aliases.ts";
import { CORE_READERS, HOST_READERS, OPTION_READERS } from "../directives/core.ts";
import { CONDITIONAL_READERS, VARIABLE_READERS } from "../directives/environment.ts";
import { EXPIRES_READERS } from "../directives/expires.ts";
import { FOLDER_READERS } from "../directives/folders.ts";
import { HEADER_READERS } from "../directives/headers.ts";
import { TYPE_READERS } from "../directives/types.ts";
import { MAP_READERS } from "../rewrite/maps.ts";
import { REWRITE_READERS } from "../rewrite/rules.ts";
import type { Reader, Readers } from "./scope.ts";

/** The class of `AllowOverride` that lets a directive stand in `.htaccess`. None lets `host`. */
export type Override = "authconfig" | "fileinfo" | "indexes" | "limit" | "options" | "host";

/** `guards` says that the directive still counts when only the rules of access are wanted. */
export type Entry =
  & { readonly name: string; readonly guards: boolean }
  & (
    | { readonly effect: "applied"; readonly read: Reader; readonly override: Override }
    | { readonly effect: "harmless"; readonly remark: string | undefined }
    | { readonly effect: "closing"; readonly problem: string; readonly remedy: string }
  );

function applied(override: Override, guards: boolean, ...groups: Readers[]): Entry[] {
  return groups.flatMap(Object.entries<Reader>)
    .map(([name, read]) => ({ name, guards, effect: "applied", read, override }));
}

/** Leaving these out opens nothing. `remark` says what is lost, if a visitor could notice. */
function harmless(remark: string | undefined, names: string): Entry[] {
  return names.split(/\s+/).map((name) => ({ name, guards: false, effect: "harmless", remark }));
}

function closing(problem: string, remedy: string, guards: boolean, names: string): Entry[] {
  return names.split(/\s+/).map((name) => ({
    name,
    guards,
    effect: "closing",
    problem: `${name} ${problem}`,
    remedy,
  }));
}

const TO_SECTION = "move it to the apache section of moongate.lua, and delete this line";
const TO_SERVER = "move it to the web server in front, and delete this line";

/** The reader itself applies the sections, `Require`, and the lines that describe a host. */
const STRUCTURE = `Require RequireAll RequireAny RequireNone Files FilesMatch If ElseIf Else Limit
  LimitExcept IfModule IfVersion IfDefine IfFile IfDirective IfSection Directory DirectoryMatch
  Location LocationMatch VirtualHost Include IncludeOptional Define UnDefine DocumentRoot ServerRoot
  ServerName ServerAlias`.split(/\s+/);

/** A name that ends in `*` stands for all that start so. */
function entries(): Entry[] {
  return [
    ...applied("limit", true, HOST_RULE_READERS),
    ...applied("authconfig", true, LOGIN_READERS),
    ...applied("fileinfo", true, REWRITE_READERS, REDIRECT_READERS, CONDITIONAL_READERS),
    ...applied("fileinfo", false, CORE_READERS, VARIABLE_READERS, HEADER_READERS, TYPE_READERS),
    ...applied("indexes", false, FOLDER_READERS, EXPIRES_READERS),
    ...applied("options", false, OPTION_READERS),
    ...applied("host", false, HOST_READERS, ALIAS_READERS, MAP_READERS),

    ...harmless(
      undefined,
      `CGIMapExtension CGIPassAuth CGIVar ContentDigest DefaultType EnableMMAP
      EnableSendfile FileETag LimitXMLRequestBody QualifyRedirectURL ScriptInterpreterSource
      ServerSignature BufferSize CacheDisable CacheMaxExpire CacheMinExpire CacheDefaultExpire
      CacheIgnoreNoLastMod CacheLastModifiedFactor CacheStoreExpired CacheStorePrivate
      CacheStoreNoStore CacheHeader CacheDetailHeader CacheStaleOnError CacheMinFileSize
      CacheMaxFileSize CacheReadSize CacheReadTime CacheSocache* DavLockDiscovery Deflate* Brotli*
      Example H2* ISAPI* LogIOTrackTTFB ProxyFCGIBackendType SSLRenegBufferSize SSLCipherSuite
      SSLVerifyDepth SSLOptions DirectoryCheckHandler AuthBasicAuthoritative
      AuthBasicUseDigestAlgorithm AuthnCache* FilterDeclare FilterProtocol SubstituteMaxLineLength
      SubstituteInheritBefore xml2EncDefault xml2StartParse ImapMenu ImapDefault ImapBase
      SSIUndefinedEcho SSIErrorMsg SSITimeFormat SSIETag SSILastModified SSILegacyExprParser
      ReflectorHeader`,
    ),
    // These only tune a kind of login, and the line that asks for that kind closes.
    ...harmless(
      undefined,
      `AuthDigest* AuthForm* AuthLDAP* AuthDBM* AuthzDBMType LDAP* Anonymous
      Anonymous_*`,
    ),
    // PHP's files are neither run nor sent.
    ...harmless(
      undefined,
      "php_value php_flag php_admin_value php_admin_flag PHPIniDir suPHP_ConfigPath",
    ),
    // What a virtual host says of its sockets, certificates and logs is the web server's business.
    ...harmless(
      undefined,
      `Listen NameVirtualHost ServerAdmin ServerTokens ServerPath LoadModule
      LoadFile User Group PidFile Mutex DefaultRuntimeDir TypesConfig ErrorLog ErrorLogFormat
      LogLevel CustomLog LogFormat TransferLog ScriptLog* RewriteLog* SSLLog SSLLogLevel
      KeepAlive* MaxKeepAliveRequests
      TimeOut RequestReadTimeout Protocols* HostnameLookups UseCanonical* TraceEnable MergeSlashes
      HttpProtocolOptions LimitRequestField* LimitRequestLine LimitInternalRecursion
      MaxRange* StartServers SSLEngine
      MinSpare* MaxSpare* ThreadLimit Threads* ServerLimit MaxRequestWorkers MaxClients ListenBacklog
      MaxConnectionsPerChild MaxRequestsPerChild GracefulShutdownTimeout ExtendedStatus LockFile
      ScoreBoardFile CoreDumpDirectory MIMEMagicFile ScriptSock SSLRandomSeed SSLPassPhraseDialog
      SSLProtocol SSLCertificate* SSLCA* SSLHonorCipherOrder SSLCompression SSLSession* SSLStapling*
      SSLUseStapling SSLOpenSSLConfCmd SSLStrictSNIVHostCheck SSLProxy* ProxyPreserveHost
      ProxyPassReverse* ProxyRequests ProxyTimeout ProxyHC*`,
    ),
    ...harmless(
      "Moongate lists no folders",
      `AddAlt AddAltByEncoding AddAltByType AddDescription
      AddIcon AddIconByEncoding AddIconByType DefaultIcon HeaderName IndexIgnore IndexIgnoreReset
      IndexOptions IndexOrderDefault IndexStyleSheet IndexHeadInsert ReadmeName FancyIndexing`,
    ),
    ...harmless(
      "a URL must name its file exactly",
      `AddLanguage RemoveLanguage DefaultLanguage
      MultiviewsMatch LanguagePriority ForceLanguagePriority CheckSpelling CheckCaseOnly
      CheckBasenameMatch`,
    ),
    ...harmless(
      "Moongate's own timeout and memory settings count",
      `RLimitCPU RLimitMEM RLimitNPROC
      CGIScriptTimeout CGIDScriptTimeout`,
    ),
    ...harmless(
      "replies are sent without it",
      `MetaFiles MetaDir MetaSuffix CharsetSourceEnc
      CharsetDefault CharsetOptions CookieDomain CookieExpires CookieName CookieStyle CookieTracking
      CookieSecure CookieHTTPOnly CookieSameSite FilterProvider FilterChain`,
    ),
    ...harmless(
      "set it in the apache section of moongate.lua",
      `LuaRoot LuaScope LuaPackagePath
      LuaPackageCPath LuaCodeCache LuaInherit LuaHookLog LuaHookInsertFilter DBD*`,
    ),
    ...harmless("use the trusted_proxy setting", "RemoteIP*"),
    ...harmless(
      "programs run in Moongate's own workers",
      `Fcgid* FastCgi* FCGIWrapper IPCCommTimeout
      IPCConnectTimeout MaxRequestLen SuexecUserGroup`,
    ),

    ...closing(
      "may restrict access, and does not run from here",
      TO_SECTION,
      true,
      `LuaHook*
      LuaQuickHandler LuaAuthzProvider`,
    ),
    ...closing(
      "changes who answers, and does not run from here",
      TO_SECTION,
      false,
      `LuaMapHandler
      LuaInputFilter LuaOutputFilter`,
    ),
    ...closing(
      "may restrict access, and Moongate cannot run it",
      RESTATE,
      true,
      `PerlAccessHandler
      PerlAuthenHandler PerlAuthzHandler PythonAccessHandler PythonAuthenHandler PythonAuthzHandler`,
    ),
    ...closing("needs the visitor's certificate", TO_SERVER, true, "SSLRequire SSLVerifyClient"),
    ...closing(
      "decides what scripts are told of the visitor",
      TO_SERVER,
      false,
      `AuthBasicFake
      SSLUserName Session* ProxyFCGISetEnvIf`,
    ),
    ...closing(
      "changes the text of requests or replies",
      TO_SERVER,
      false,
      `Substitute InputSed
      OutputSed XBitHack`,
    ),
    ...closing(
      "hands requests to another program",
      TO_SERVER,
      false,
      "ProxyPass ProxyPassMatch Script Dav",
    ),
    ...closing(
      "may restrict access, and Moongate has nothing like it",
      RESTATE,
      false,
      `MDRequireHttps
      AuthnzFcgiCheckAuthnProvider ProxyExpress* AliasPreservePath Macro* Use UndefMacro
      Lua_____ByteCodeHack`,
    ),
    ...closing("stops Apache from serving", "delete this line", false, "Error"),
  ];
}

let table: ReadonlyMap<string, Entry> | undefined;

/** By the name in lower case. It is built on first use, which a site without rules never makes. */
export function directiveTable(): ReadonlyMap<string, Entry> {
  return table ??= new Map(entries().map((entry) => [entry.name.toLowerCase(), entry]));
}

function unknown(name: string): Entry {
  const entry = { name, effect: "closing" } as const;
  if (/[^!-~]/.test(name)) {
    const problem = "the directive's name holds a stray character, such as a no-break space";
    return { ...entry, guards: true, problem, remedy: "type the line again" };
  }
  const names = [...STRUCTURE, ...[...directiveTable().values()].map((each) => each.name)];
  const meant = nearestName(name, names, 2) ??
    /^(Deny|Allow)from$/i.exec(name)?.[1]?.concat(" from");
  return {
    ...entry,
    guards: nearestName(name, ["Require", "Deny", "Order", "Satisfy"], 1) !== undefined,
    problem: `${name} is no directive that Moongate knows`,
    remedy: meant === undefined || meant.toLowerCase() === name.toLowerCase()
      ? "delete the line if it protects nothing, or else have the web server in front apply it"
      : `write ${meant}`,
  };
}

/** Nothing for a name that is not in the table. */
export function knownEntry(key: string): Entry | undefined {
  const all = directiveTable();
  let entry = all.get(key);
  for (let end = key.length; entry === undefined && end > 1; end--) {
    entry = all.get(`${key.slice(0, end)}*`);
  }
  return entry;
}

export function isKnownDirective(name: string): boolean {
  const key = name.toLowerCase();
  return knownEntry(key) !== undefined || STRUCTURE.some((each) => each.toLowerCase() === key);
}

export function entryFor(name: string): Entry {
  const entry = knownEntry(name.toLowerCase()) ?? unknown(name);
  return entry.effect === "closing" && entry.name.endsWith("*")
    ? { ...entry, problem: entry.problem.replace(entry.name, name) }
    : entry;
}
