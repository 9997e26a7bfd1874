/**
 * Folders with `.htaccess` files, and the status that Apache 2.4 gives each request. A request is
 * a path below the case's folder, its status, and `fetch`'s options. The visitor is 127.0.0.1.
 */
const sending = (headers) => ({ headers });
const as = (pair) => sending({ authorization: `Basic ${btoa(pair)}` });
const agent = (name) => sending({ "user-agent": name });
const POST = { method: "POST", body: "a=1" };

/** ann:moon and bob:tide, as `htpasswd -m` and `htpasswd -s` write them. */
export const USERS =
  "ann:$apr1$JMpFl1mX$CbTt6dnLua/0u0djQQnny/\nbob:{SHA}F8dy1i1vEIwh3t/g0q5/SVqFmPo=\n";
export const GROUPS = "staff: bob cat\nother: ann\n";
const LOGIN = `AuthType Basic\nAuthName "Our place"\nAuthUserFile SITE/.users\n`;
const REWRITE = "RewriteEngine On\n";

/** Each folder holds these, and so do its folders `sub` and `sub/deep`. */
export const NAMES = ["a.txt", "b.png", "run.lua", "index.html"];

/** `rules` is the text of the folder's own file, or of several by the folders that they are in. */
export const CASES = {
  denied: {
    rules: "Require all denied",
    requests: ["", "a.txt", "b.png", "run.lua", "run.lua/more", "sub/deep/a.txt", "sub", "missing"]
      .map((path) => [path, 403]),
  },
  reopened: {
    rules: { "": "Require all denied", "sub": "Require all granted" },
    requests: [["a.txt", 403], ["sub/a.txt", 200], ["sub/deep/run.lua", 200], ["sub/none", 404]],
  },
  spelling: {
    rules: "# private\r\n\trEQUIRE   all \\\r\n DENIED  \r\n",
    requests: [["a.txt", 403], ["sub//a.txt", 403], ["%61.txt", 403]],
  },
  addresses: {
    rules: {
      "": "Require ip 10.0.0.0/8 192.168",
      "sub": "Require ip 10.1\nRequire ip 127.0.0.0/255.0.0.0",
      "sub/deep": "<RequireAll>\nRequire all granted\nRequire not ip 127.0.0.1\n</RequireAll>",
    },
    requests: [["a.txt", 403], ["sub/a.txt", 200], ["sub/deep/a.txt", 403]],
  },
  blocks: {
    rules: `SetEnvIfNoCase User-Agent "^badbot" bad\nSetEnvIf Request_URI "\\.png$" picture
      <RequireAll>\nRequire local\n<RequireNone>\nRequire env bad\nRequire method POST
      </RequireNone>\n</RequireAll>\nRequire env picture`,
    requests: [
      ["a.txt", 200],
      ["a.txt", 403, agent("BadBot/2")],
      ["b.png", 200, agent("BadBot/2")],
      ["run.lua", 403, POST],
    ],
  },
  old_deny: {
    rules: {
      "": "deny from all",
      "sub": "Order Deny,Allow\nDeny from all\nAllow from 127.0.0.1",
      "sub/deep": "Order allow,deny\nAllow from all\nDeny from 127.",
    },
    requests: [["a.txt", 403], ["sub/a.txt", 200], ["sub/deep/a.txt", 403]],
  },
  old_order: {
    rules: {
      "": "Order allow,deny",
      "sub": "Require all granted",
      "sub/deep": "BrowserMatch Evil evil\nOrder allow,deny\nAllow from all\nDeny from env=evil",
    },
    requests: [
      ["a.txt", 403],
      ["sub/a.txt", 403],
      ["sub/deep/a.txt", 200],
      ["sub/deep/a.txt", 403, agent("Evil")],
    ],
  },
  login: {
    rules: {
      "": `${LOGIN}Require valid-user`,
      "sub": "Require user bob",
      "sub/deep": "AuthGroupFile SITE/.groups\nRequire group other",
    },
    requests: [
      ...["a.txt", "run.lua", "missing", ""].map((path) => [path, 401]),
      ...["ann:sun", "eve:moon", "ann", ":", "ANN:moon"].map((pair) => ["a.txt", 401, as(pair)]),
      ["a.txt", 200, as("ann:moon")],
      ["run.lua", 200, as("bob:tide")],
      ["sub/a.txt", 401, as("ann:moon")],
      ["sub/a.txt", 200, as("bob:tide")],
      ["sub/deep/a.txt", 200, as("ann:moon")],
      ["sub/deep/a.txt", 401, as("bob:tide")],
    ],
  },
  satisfy: {
    rules: {
      "":
        `${LOGIN}Require valid-user\nOrder deny,allow\nDeny from all\nAllow from 10.\nSatisfy any`,
      "sub": "Allow from all\nSatisfy Any",
      "sub/deep": "Deny from all\nSatisfy all",
    },
    requests: [
      ["a.txt", 401],
      ["a.txt", 200, as("ann:moon")],
      ["sub/a.txt", 200],
      ["sub/deep/a.txt", 403, as("ann:moon")],
    ],
  },
  merging: {
    rules: {
      "": "Require method GET",
      "sub": "AuthMerging And\nRequire local",
      "sub/deep": "AuthMerging Or\nRequire method POST",
    },
    requests: [["sub/run.lua", 200], ["sub/run.lua", 403, POST], ["sub/deep/run.lua", 200, POST]],
  },
  files: {
    rules: {
      "":
        `<Files "*.txt">\nRequire all denied\n</Files>\n<files ~ "^b\\.">\ndeny from all\n</FILES>`,
      "sub":
        `Require all granted\n<FilesMatch "(?i)\\.(LUA|html)$">\nRequire all denied\n</FilesMatch>`,
      "sub/deep": "<Files [a-c].tx?>\nRequire all granted\n</Files>",
    },
    requests: [
      ...["a.txt", "b.png", "none.txt", "sub/a.txt", "sub/run.lua", "sub/run.lua/x", "sub/"]
        .map((path) => [path, 403]),
      ...["run.lua", "run.lua/a.txt", "", "sub/deep/a.txt"].map((path) => [path, 200]),
    ],
  },
  only_files: {
    rules: "Deny from all\n<Files b.png>\nAllow from all\n</Files>",
    requests: [["a.txt", 403], ["b.png", 200], ["sub/b.png", 200]],
  },
  modules: {
    rules: {
      "": `<IfModule mod_authz_core.c>\nRequire all denied\n</IfModule>
        <IfModule !mod_authz_core.c>\nAllow from all\n</IfModule>`,
      "sub": `Require all granted\n<IfModule !authz_core_module>\nDeny from all\n</IfModule>
        <IfModule mod_php5.c>\nphp_flag engine off\nDeny from all\n</IfModule>`,
      "sub/deep": `<IfVersion < 2.4>\nAllow from all\n</IfVersion>
        <IfVersion >= 2.4>\nRequire all denied\n</IfVersion>`,
    },
    requests: [["a.txt", 403], ["sub/a.txt", 200], ["sub/deep/a.txt", 403]],
  },
  limits: {
    rules: {
      "": `${LOGIN}<Limit POST PUT>\nRequire valid-user\n</Limit>`,
      "sub": "<LimitExcept GET>\nRequire all denied\n</LimitExcept>",
      "sub/deep": "<Limit GET>\norder deny,allow\ndeny from all\n</Limit>",
    },
    requests: [
      ["run.lua", 200],
      ["run.lua", 401, POST],
      ["run.lua", 200, { ...POST, ...as("ann:moon") }],
      ["sub/run.lua", 200, { method: "HEAD" }],
      ["sub/run.lua", 403, POST],
      ["sub/deep/a.txt", 403, { method: "HEAD" }],
    ],
  },
  crawlers: {
    rules: `${REWRITE}RewriteCond %{HTTP_USER_AGENT} badbot [NC,OR]
      RewriteCond %{HTTP_USER_AGENT} "^Web Copier"\nRewriteRule .* - [F,L]`,
    requests: [
      ["a.txt", 200],
      ["sub/run.lua", 200],
      ["sub/a.txt", 403, agent("x BadBot")],
      ["a.txt", 403, agent("Web Copier 4")],
    ],
  },
  hotlinks: {
    rules: `${REWRITE}RewriteCond %{HTTP_REFERER} !^$
      RewriteCond %{HTTP_REFERER} !^https?://(www\\.)?shop\\.test/ [NC]
      RewriteRule \\.(png|jpe?g)$ - [NC,forbidden]`,
    requests: [
      ["b.png", 200],
      ["b.png", 200, sending({ referer: "http://WWW.shop.test/a" })],
      ["b.png", 403, sending({ referer: "http://other.test/" })],
      ["a.txt", 200, sending({ referer: "http://other.test/" })],
    ],
  },
  rewrites: {
    rules: `${REWRITE}RewriteRule ^sub/deep/b - [L]\nRewriteRule ^sub/deep/ - [F]
      RewriteRule ^old - [G]\nRewriteRule ^b - [R=404]
      RewriteCond %{QUERY_STRING} (^|&)debug=\nRewriteCond %{REQUEST_METHOD} =GET
      RewriteRule ^run - [F]
      RewriteCond %{REQUEST_FILENAME} -f\nRewriteCond %{REQUEST_URI} /sub/a\nRewriteRule ^ - [F]`,
    requests: [
      ...["sub/deep/b.png", "run.lua?undebug=1", "a.txt"].map((path) => [path, 200]),
      ...["sub/deep/a.txt", "run.lua?a&debug=1", "sub/a.txt"].map((path) => [path, 403]),
      ["run.lua?debug=1", 200, POST],
      ["old.txt", 410],
      ["b.png", 404],
      ["sub/absent", 404],
    ],
  },
  rewrites_replaced: {
    rules: {
      "": `${REWRITE}RewriteRule \\.txt$ - [F]`,
      "sub": `${REWRITE}RewriteRule \\.png$ - [F]`,
      "sub/deep": "RewriteOptions Inherit\nRewriteRule \\.lua$ - [F]",
    },
    requests: [
      ...["a.txt", "sub/b.png", "sub/deep/b.png", "sub/deep/run.lua"].map((path) => [path, 403]),
      ...["b.png", "sub/a.txt", "sub/deep/a.txt"].map((path) => [path, 200]),
    ],
  },
  rewrites_off: {
    rules: "RewriteEngine Off\nRewriteRule .* - [F]",
    requests: [["a.txt", 200]],
  },
  redirects: {
    rules: "RedirectMatch 404 \\.txt$\nRedirect gone /redirects/sub/deep",
    requests: [["a.txt", 404], ["b.png", 200], ["sub/deep/b.png", 410]],
  },
  to_login: {
    rules: `${REWRITE}RewriteCond %{REMOTE_ADDR} !^10\\.\nRewriteRule ^sub/ /login [R=302,L]`,
    requests: [["sub/a.txt", 302], ["a.txt", 200]],
  },
  into_folder: {
    rules: { "": `${REWRITE}RewriteRule ^(.*)$ sub/deep/$1 [L]`, "sub/deep": REWRITE },
    requests: [["a.txt", 200], ["", 200], ["sub/a.txt", 404], ["sub/run.lua", 404]],
  },
  only_post: {
    rules: "DirectoryIndex run.lua\nRequire method POST",
    requests: [["", 200, POST], ["", 403]],
  },
  loop: {
    rules: `${REWRITE}RewriteRule ^(.*)$ sub/$1 [L]`,
    requests: [["a.txt", 500]],
  },
  forged_address: {
    rules: 'SetEnvIf X-Forwarded-For "^([0-9.]+)" REMOTE_ADDR=$1\nRequire ip 10.0.0.0/8',
    requests: [["a.txt", 403, sending({ "x-forwarded-for": "10.0.0.1" })]],
  },
  backslashes: {
    rules: '<FilesMatch "\\\\.txt$">\nRequire all denied\n</FilesMatch>',
    requests: [["a.txt", 403], ["b.png", 200]],
  },
  case_of_names: {
    rules: "BrowserMatch x BAD_BOT\nDeny from env=bad_bot",
    requests: [["a.txt", 403, agent("x")], ["a.txt", 200, agent("y")]],
  },
  open_route: {
    rules: `${REWRITE}RewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.*)$ run.lua?q=$1 [L,QSA]
      SetEnvIf Request_URI /signup$ open\n${LOGIN}
      Require valid-user\nRequire env open\nRequire env REDIRECT_open`,
    requests: [["signup", 200], ["orders", 401], ["run.lua", 401], ["orders", 200, as("ann:moon")]],
  },
  subrequests: {
    rules: {
      "": `${REWRITE}RewriteCond /subrequests/$1/a.txt !-U\nRewriteRule ^ask/(.*) - [G]
        RewriteCond $1 -F\nRewriteRule ^has/(.*) - [R=451]`,
      "sub/deep": "Require all denied",
    },
    requests: [["ask/sub", 404], ["ask/sub/deep", 410], ["has/a.txt", 451], ["has/none", 404]],
  },
  limits_of_requests: {
    rules: "AcceptPathInfo Off\nLimitRequestBody 2",
    requests: [["a.txt/more", 404], ["a.txt", 413, POST], ["sub%2Fa.txt", 404], ["a.txt", 200]],
  },
  harmless: {
    rules: `Options -Indexes\nAddType text/x-thing .thing\nErrorDocument 404 "Not here"
      AddDefaultCharset utf-8\n${REWRITE}RewriteRule ^nowhere$ /elsewhere [R=301,L]`,
    requests: [["a.txt", 200], ["run.lua", 200], ["", 200], ["missing", 404]],
  },
};
