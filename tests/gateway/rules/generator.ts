/** Seeded folder trees, rules and requests. Each tree has a folder of its own in one site. */
import { GROUPS, USERS } from "./cases.ts";

/** What scripts say of themselves. SITE stands for the root, here and in rules. */
const SCRIPT = `function handle(r)
  r.content_type = "text/plain"
  r:puts("ran ", r.filename:sub(#r.document_root + 1), " at ", r.uri, " +", r.path_info or "")
  r:puts(" ?", r.args or "", " as ", r.user or "", " with ", r.headers_in["X-Told"] or "")
  for _, name in ipairs { "one", "two", "REDIRECT_one", "REDIRECT_REDIRECT_one", "MATCH_PART" } do
    r:puts(" ", name, "=", r.subprocess_env[name] or "-")
  end
  return apache2.OK
end`;

const FOLDERS = ["", "/sub", "/sub/deep", "/public"];
const NAMES = ["a.txt", "b.png", "c.csv", "run.lua", "index.lua", "index.html", "page.html"];
const ABSENT = ["none", "old", "x.txt", "no.lua", "a%20b", "a%3Fb", "caf%C3%A9", "A.TXT", "a&b=c"];
const STATUS_FLAG = /^[RFG]\b/;

/** A function that gives numbers from 0 up to 1, the same ones for each seed. */
function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return () => {
    state = state + 0x6d2b79f5 | 0;
    let mixed = Math.imul(state ^ state >>> 15, 1 | state);
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, 61 | mixed);
    return ((mixed ^ mixed >>> 14) >>> 0) / 2 ** 32;
  };
}

class Tree {
  constructor(seed) {
    this.random = randomFrom(seed);
    this.top = `/t${seed}`;
  }

  chance = (share) => this.random() < share;
  /** One of the choices. A function is called for its text. */
  pick = (...choices) => {
    const choice = choices[Math.floor(this.random() * choices.length)];
    return typeof choice === "function" ? choice() : choice;
  };
  word = (words) => this.pick(...words.split(" "));
  some = (most, make) => Array.from({ length: 1 + Math.floor(this.random() * most) }, make);
  lines = (most, make) => this.some(most, make).join("\n");
  maybe = (share, text) => this.chance(share) ? text : "";
  section = (opening, body) => `<${opening}>\n${body}\n</${opening.split(" ")[0]}>`;

  name = () => this.pick(...NAMES);
  url = () => `${this.top}${this.pick(...FOLDERS)}/${this.pick(this.name, this.name, "", "none")}`;
  variable = () => this.word("one two ONE REDIRECT_one REDIRECT_STATUS");
  network = () => this.word("127.0.0.1 127.0.0.2 127. 10.0.0.0/8 127.0.0.2/255.255.255.254 ::1");

  expression = () =>
    this.pick(
      () => `%{REQUEST_URI} =~ m#${this.word("/sub/ \\.txt$ (run|index) /$ ^/t\\d+/(\\w+)")}#`,
      () => `%{QUERY_STRING} ${this.pick("== ''", "=~ /a=(\\d)/", "-strmatch '*q=*'")}`,
      () => `%{HTTP_USER_AGENT} ${this.word("== !=")} 'bot'`,
      () => `-R '${this.word("127.0.0.2 127.0.0.0/24")}'`,
      () => `%{REQUEST_METHOD} in {'POST', 'PUT'}`,
      () => `-${this.word("n z")} reqenv('${this.variable()}')`,
      () => `tolower(req('X-Mode')) == 'on'`,
      () => `!(${this.expression()})`,
      () => `${this.expression()} ${this.word("&& ||")} ${this.expression()}`,
    );

  requirement = () =>
    this.pick(
      "all granted",
      "all granted",
      "all denied",
      "local",
      () => `ip ${this.network()}`,
      () => `env ${this.variable()}`,
      () => `method ${this.word("GET POST")}`,
      () => `expr "${this.expression()}"`,
    );

  access = () =>
    this.pick(
      () => this.lines(2, () => `Require ${this.requirement()}`),
      () => this.section("RequireAll", `Require all granted\nRequire not ${this.requirement()}`),
      () =>
        this.section(
          this.word("RequireAll RequireAny"),
          this.lines(2, () => `Require ${this.requirement()}`),
        ),
      () => `AuthMerging ${this.word("And Or")}\nRequire ${this.requirement()}`,
      () =>
        this.section(
          `${this.word("Limit LimitExcept")} ${this.word("GET POST")}`,
          `Require ${this.requirement()}`,
        ),
      () =>
        "AuthType Basic\nAuthName Here\nAuthUserFile SITE/.users\nAuthGroupFile SITE/.groups\n" +
        `Require ${this.pick("valid-user", "user bob", "group other")}` +
        this.maybe(0.4, `\nRequire ${this.requirement()}`),
      () =>
        `Order ${this.word("allow,deny deny,allow deny,allow")}\n` +
        this.maybe(0.2, "Satisfy any\n") +
        this.lines(2, () =>
          `${this.word("Allow Deny")} from ${
            this.pick("all", this.network, `env=${this.variable()}`)
          }`),
    );

  environment = () =>
    this.pick(
      () => `SetEnv ${this.word("one two")} ${this.word("x y")}`,
      () => `UnsetEnv ${this.word("one two")}`,
      () =>
        `SetEnvIf Request_URI ${this.word("sub \\.(\\w+)$ /$ none")} ${
          this.word("one two=$1 one=$0 !one")
        }`,
      () =>
        `${this.word("BrowserMatch BrowserMatchNoCase")} ${this.word("^bot BOT")} ${
          this.word("one two=b")
        }`,
      () =>
        `SetEnvIf ${this.word("X-Mode one Remote_Addr ^X-M")} ^(.+)$ ${
          this.word("two=$1 REMOTE_ADDR=10.0.0.1")
        }`,
      () => `SetEnvIfExpr "${this.expression()}" one`,
      'SetEnvIfExpr "%{QUERY_STRING} =~ /a=(\\d)/" two=$1',
      () =>
        `RequestHeader ${this.pick("set X-Told %{one}e", "append X-Told more", "unset X-Mode")}`,
    );

  condition = () =>
    "RewriteCond " + this.pick(
      () => `%{REQUEST_FILENAME} ${this.word("!-f !-f !-d -f -d -s")}`,
      () => `%{REQUEST_FILENAME}.${this.word("html lua")} -f`,
      () => `%{DOCUMENT_ROOT}${this.top}/public/$1 -f`,
      () => `%{REQUEST_URI} ${this.word("!/public/ /(sub)/ !\\.lua (\\w+)\\.txt$ !/$")}`,
      () => `%{QUERY_STRING} ${this.word("^$ a=(\\d) !q= =a=1 >a")}`,
      () => `%{HTTP_USER_AGENT} ${this.word("bot !^bot =BOT")}`,
      () => `%{HTTP:X-Mode} ${this.word('on !="" -gt0')}`,
      () => `%{ENV:${this.variable()}} ${this.word("^$ . =200")}`,
      () => `%{REMOTE_ADDR} ${this.word("!^10\\. \\.2$")}`,
      () => `%{THE_REQUEST} ${this.word("index\\.lua ^POST \\s/t\\d+/sub")}`,
      () =>
        this.pick(
          "%{HTTPS} off",
          "%{HTTP_HOST} ^(site)\\.",
          "%{REQUEST_METHOD} =GET",
          "%{IS_SUBREQ} false",
          "%{PATH_INFO} .",
        ),
      () => `expr "${this.expression()}"`,
    ) + this.pick("", "", "", " [NC]", " [OR]");

  target = () =>
    this.pick(
      "-",
      this.name,
      this.url,
      () => this.word("public/$1 sub/$1 $1.html run.lua/$1 ../a.txt sub public/ $1/ %1.txt"),
      () => `${this.word("index.lua run.lua")}?${this.word("q=$1 q=$0&c=%1 u=%{REQUEST_URI}")}`,
      () => `${this.url()}${this.word("? ?k=v #part")}`,
      () =>
        this.word("http://other.test/$1 https://%{HTTP_HOST}%{REQUEST_URI} http://site.test/$1"),
    );

  flag = () =>
    this.word(
      "L L L L L END END R R=301 QSA QSA QSD NC NE B B,BNP C S=1 F G R=404 R=503 E=one:$1 E=one " +
        "E=!one E=two:%{ENV:one} NS DPI PT T=text/x-thing N=5 QSL CO=k:$1:site.test",
    );

  rule = (start = "^") => {
    const pattern = this.word(
      "(.*)$ (.*)$ (.+)\\.txt$ sub/(.*) ([^.]+)$ $ (old|none) (a)\\. index\\.lua$ public/(.*) (\\w+)/?$",
    );
    const chosen = [...new Set(this.some(3, this.flag))];
    const status = chosen.find((flag) => STATUS_FLAG.test(flag));
    const kept = chosen.filter((flag) => flag === status || !STATUS_FLAG.test(flag));
    const flags = this.maybe(0.9, ` [${kept.join(",")}]`);
    const conditions = this.chance(0.55) ? `${this.lines(2, this.condition)}\n` : "";
    const negation = start === "^" && this.chance(0.08) ? "!" : "";
    return `${conditions}RewriteRule ${negation}${start}${pattern} ${this.target()}${flags}`;
  };

  rewriting = (folder) =>
    [
      this.pick(...Array(12).fill("RewriteEngine On"), "RewriteEngine Off", ""),
      this.maybe(0.3, `RewriteBase ${this.top}${this.pick(folder, folder, "/sub")}/`),
      this.maybe(
        0.2,
        `RewriteOptions ${
          this.word(
            "Inherit InheritBefore InheritDown InheritDownBefore IgnoreInherit MergeBase AllowNoSlash",
          )
        }`,
      ),
      this.lines(3, () => this.rule()),
    ].join("\n");

  redirect = () =>
    this.pick(
      () =>
        `Redirect ${this.pick("", "301", "seeother")} ${this.top}/${
          this.word("sub sub/ old a.txt")
        } ${this.pick(this.url, "http://other.test/to")}`,
      () => `RedirectPermanent ${this.top}/public http://other.test`,
      () =>
        `Redirect ${this.word("gone 403 404")} ${this.top}/${this.word("sub/deep b.png public/")}`,
      () =>
        `RedirectMatch ${this.word("404 403")} ^${this.top}/.*${this.word("\\.csv$ deep index")}`,
      () =>
        `RedirectMatch ^${this.top}/(${this.word(".*\\.txt [^.]+")})$ ${
          this.word("/to/$1 http://other.test/?p=$1 /to#$1")
        }`,
    );

  header = () =>
    `Header ${this.pick("", "always ")}` + this.pick(
      () =>
        `${this.word("set append merge add setifempty")} X-${this.chance(0.5) ? "One" : "Two"} ${
          this.word("a b %{one}e expr=%{REQUEST_URI}")
        }`,
      "unset X-One",
      "edit X-Two ^(a) [$1]",
    ) + this.pick("", "", ` env=${this.word("one !one")}`, () => ` "expr=${this.expression()}"`);

  /** Apache keeps the lines with `always` in a list of their own, so each name has one kind. */
  headers = () => this.lines(3, this.header).replace(/(always \w+ X-\w+)/g, "$1-Always");

  other = () =>
    this.pick(
      () =>
        `ErrorDocument ${this.word("403 404 404 410 401 503 500")} ${
          this.pick(this.url, this.url, '"said here"', "default", "http://other.test/sorry")
        }`,
      () =>
        `DirectoryIndex ${
          this.pick(() => this.some(2, this.name).join(" "), "disabled", this.url)
        }`,
      () => `FallbackResource ${this.pick(this.url, this.url, "index.lua", "disabled")}`,
      () => this.pick("DirectorySlash Off", "DirectoryIndexRedirect on"),
      () =>
        this.pick(
          "AddType text/x-thing .txt",
          "ForceType text/x-all",
          "AddDefaultCharset koi8-r",
          "AddCharset utf-8 .html",
        ),
      () => `ExpiresActive ${this.word("On On Off")}\n` +
        this.pick("ExpiresDefault A60", 'ExpiresByType image/* "access plus 1 week 2 hours"'),
      () =>
        this.pick(
          "RemoveHandler .lua",
          "SetHandler default-handler",
          "AddHandler lua-script .lua",
          "Options -Indexes",
          "Options -FollowSymLinks",
          "Options +FollowSymLinks",
        ),
    );

  mistake = () =>
    this.pick(
      "MellonEnable auth",
      "Denyfrom all",
      "<RequireAny>\n</RequireAny>",
      "Require not ip 10.0.0.1",
      "RewriteRule ^a - [X]",
      "Header set X-One",
      "Options -Indexes FollowSymLinks",
      "<Files a.txt>",
    );

  plain = () =>
    this.pick(
      this.access,
      this.environment,
      this.environment,
      this.redirect,
      this.headers,
      this.other,
      this.other,
    );

  enclosed = () =>
    this.pick(
      () => this.section(`Files ${this.word('a.txt *.lua "*.[ct]??" index.*')}`, this.plain()),
      () =>
        this.section(
          `FilesMatch "${this.word("\\\\.csv$ ^(?<part>run|page) (?i)\\.TXT$ ^$")}"`,
          this.plain(),
        ),
      () =>
        this.section(
          `IfModule ${this.word("mod_rewrite.c !mod_rewrite.c mod_php5.c")}`,
          this.plain(),
        ),
      () =>
        this.section(`If "${this.expression()}"`, this.plain()) +
        this.maybe(0.3, `\n${this.section(`ElseIf "${this.expression()}"`, this.plain())}`) +
        this.maybe(0.4, `\n${this.section("Else", this.plain())}`),
    );

  folderRules = (folder) =>
    this.lines(
      3,
      () =>
        this.pick(this.plain, this.plain, this.enclosed, () =>
          this.rewriting(folder), () =>
          this.rewriting(folder)),
    );

  hostRules = () => {
    const { top } = this;
    const folder = this.pick(...FOLDERS);
    return this.pick(
      () => this.section(`Directory SITE${top}${folder}`, this.folderRules(folder)),
      () =>
        this.section(
          `Directory SITE${top}${this.pick(folder, "/s*", "/p?blic")}`,
          this.pick("AllowOverride None", "AllowOverride FileInfo Indexes", this.plain),
        ),
      () =>
        this.section(
          `DirectoryMatch ^SITE${top}/${this.word("s.b .*/deep/ (?<part>p\\w+)")}`,
          this.plain(),
        ),
      () =>
        this.section(
          `Location ${top}${this.word("/ /sub /sub/ /old /*/a.txt /other")}`,
          this.pick(this.plain, this.plain, "Redirect /to"),
        ),
      () =>
        this.section(
          `LocationMatch ^${top}/.*${this.word("\\.lua (?<part>txt|png)$")}`,
          this.plain(),
        ),
      () =>
        `Alias ${top}/${this.word("other old none")} SITE${top}${
          this.pick("/sub", "/public", "/run.lua")
        }`,
      () => `AliasMatch ^${top}/(\\w+)\\.png$ SITE${top}/public/$1.png`,
      this.redirect,
      () =>
        this.lines(
          2,
          () =>
            this.rule(`^${top}/`).replace(/,?\b(C|S=1)\b/g, "").replace("[,", "[").replace(
              " []",
              "",
            ),
        ),
    );
  };

  request = () => {
    const folder = this.pick(...FOLDERS, ...FOLDERS, "/other", "//sub", "/public/../sub", "/%73ub");
    const end = this.pick(
      ...Array(5).fill(() => `/${this.name()}`),
      ...Array(2).fill(() => `/${this.pick(...ABSENT)}`),
      "/",
      "/",
      "",
      () => `/${this.word("run.lua none a.txt page")}/${this.word("more a.txt x/y/")}`,
    );
    const headers = { "user-agent": this.word("bot browser browser") };
    if (this.chance(0.3)) headers["X-Mode"] = this.word("on On 1");
    if (this.chance(0.3)) {
      headers.authorization = `Basic ${btoa(this.word("ann:moon bob:tide ann:sun"))}`;
    }
    return {
      method: this.chance(0.12) ? "POST" : "GET",
      path: this.top + folder + end + this.pick("", "", "", "?a=1", "?q=x%20y&b"),
      localAddress: this.word("127.0.0.1 127.0.0.2"),
      headers,
    };
  };
}

export const SHARED_FILES = { ".users": USERS, ".groups": GROUPS };

/** `files` are by their paths from the root. `hostRules` are for a virtual host's file. */
export function treeFor(seed, { requestCount, hasHostRules }) {
  const tree = new Tree(seed);
  const files = {};
  for (const folder of FOLDERS) {
    for (
      const name of NAMES.filter((each) => tree.chance(each.startsWith("index") ? 0.65 : 0.85))
    ) {
      const path = `${tree.top}${folder}/${name}`;
      // Moongate tries the usual index files that exist before those that do not.
      if (name === "index.html" && !files[path.replace(/html$/, "lua")]) continue;
      files[path] = name.endsWith(".lua") ? SCRIPT : `sent ${path}`;
    }
    if (folder === "" || tree.chance(0.35)) {
      const mistake = tree.maybe(0.015, `${tree.mistake()}\n`);
      files[`${tree.top}${folder}/.htaccess`] = `${tree.folderRules(folder)}\n${mistake}`;
    }
  }
  return {
    top: tree.top,
    files,
    hostRules: hasHostRules ? tree.lines(4, tree.hostRules) : "",
    requests: Array.from({ length: requestCount }, tree.request),
  };
}
