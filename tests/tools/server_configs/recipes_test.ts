/** People bring the configurations that they know from php-fpm. Each must find the same script. */
import assert from "node:assert/strict";
import { startMoongate } from "../../support/servers.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { startWebServer } from "./web_servers.ts";

const ECHO = `return function(env)
  return 200, {}, coroutine.wrap(function()
    coroutine.yield(table.concat({ env.SCRIPT_NAME, env.PATH_INFO, env.QUERY_STRING }, "|"))
  end)
end`;

const ANSWERS = {
  "/app.ws": "/app.ws|/|",
  "/app.ws/a/b?x=1%202": "/app.ws|/a/b|x=1%202",
  "/my%20page.ws": "/my page.ws|/|",
  "/my%20page.ws/a%20b/caf%C3%A9?x=1": "/my page.ws|/a b/café|x=1",
  "/in%20here/app.ws/50%25": "/in here/app.ws|/50%|",
  "/in%20here/app.ws/b": "/in here/app.ws|/b|",
  "/a%2541.ws/b%2542": "/a%41.ws|/b%42|",
};

const nginx = (body) =>
  `server { listen 127.0.0.1:PORT; root ROOT;
  location ~ \\.ws(/|$) { include fastcgi_params; fastcgi_pass BACKEND; ${body} } }`;
const apache = (body) =>
  `DocumentRoot ROOT
  <Directory ROOT>\nRequire all granted\n</Directory>\n${body}`;
const lighttpd = (options) =>
  `server.modules += ("mod_fastcgi")
  server.document-root := "ROOT"
  fastcgi.server = (".ws" => (("host" => "127.0.0.1", "port" => BACKEND_NUMBER, ${options})))`;
const caddy = (body) => `http://:PORT {\nbind 127.0.0.1\nroot * ROOT\n${body}\n}`;

const SCRIPT = "fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;";
const SPLIT = String.raw`fastcgi_split_path_info ^(.+?\.ws)(/.*)$;`;
const MATCH = String.raw`ProxyPassMatch "^/(.*\.ws(/.*)?)$"`;
const HANDLER = String
  .raw`<FilesMatch \.ws$>${"\n"}SetHandler "proxy:fcgi://BACKEND"${"\n"}</FilesMatch>`;

const RECIPES = {
  nginx: {
    "no split": nginx(SCRIPT),
    "$request_filename": nginx("fastcgi_param SCRIPT_FILENAME $request_filename;"),
    "PATH_INFO as the script": nginx(`${SCRIPT} fastcgi_param PATH_INFO $fastcgi_script_name;`),
    "a split": nginx(`${SPLIT} ${SCRIPT} fastcgi_param PATH_INFO $fastcgi_path_info;`),
    "a split, then try_files": nginx(`${SPLIT} ${SCRIPT} try_files $fastcgi_script_name =404;
      fastcgi_param PATH_INFO $fastcgi_path_info;`),
    "a split, then if, with PATH_TRANSLATED": nginx(`${SPLIT} ${SCRIPT}
      if (!-f $document_root$fastcgi_script_name) { return 404; }
      fastcgi_param PATH_INFO $fastcgi_path_info;
      fastcgi_param PATH_TRANSLATED $document_root$fastcgi_path_info;`),
    "a split, with $realpath_root": nginx(`${SPLIT}
      fastcgi_param SCRIPT_FILENAME $realpath_root$fastcgi_script_name;
      fastcgi_param DOCUMENT_ROOT $realpath_root;`),
    "Debian's snippet": nginx(`${SPLIT} ${SCRIPT}
      try_files $fastcgi_script_name =404; set $path_info $fastcgi_path_info;
      fastcgi_param PATH_INFO $path_info;`),
  },
  apache: {
    "ProxyPassMatch": apache(`${MATCH} "fcgi://BACKENDROOT/$1"`),
    "ProxyPassMatch without $1": apache(`${MATCH} "fcgi://BACKENDROOT"`),
    "ProxyPassMatch, generic": apache(
      `ProxyFCGIBackendType GENERIC\n${MATCH} "fcgi://BACKENDROOT/$1"`,
    ),
    "SetHandler": apache(HANDLER),
    "SetHandler, generic": apache(`ProxyFCGIBackendType GENERIC\n${HANDLER}`),
  },
  lighttpd: {
    "by extension": lighttpd(`"check-local" => "enable"`),
    "broken-scriptfilename": lighttpd(`"broken-scriptfilename" => "enable"`),
  },
  caddy: {
    "php_fastcgi": caddy("php_fastcgi BACKEND {\nsplit .ws\nindex app.ws\n}"),
    "no split": caddy("reverse_proxy BACKEND {\ntransport fastcgi\n}"),
  },
};

for (const [name, recipes] of Object.entries(RECIPES)) {
  const program = name === "apache" ? "apache2" : name;
  testWith(
    [program],
    `the usual recipes for ${name} give the script and PATH_INFO`,
    async (test) => {
      const scripts = ["app.ws", "my page.ws", "in here/app.ws", "a%41.ws"];
      using site = tempFolder(Object.fromEntries(scripts.map((file) => [`site/${file}`, ECHO])));
      const [folder, root] = [site.path, `${site.path}/site`];
      Deno.chmodSync(folder, 0o755);
      await using backend = await startMoongate(["fastcgi", "--listen=0", "--workers=1"], {
        log: `${folder}/moongate.log`,
      });
      for (const [title, recipe] of Object.entries(recipes)) {
        await test.step(title, async () => {
          const port = freePort();
          const printed = recipe.replaceAll("BACKEND_NUMBER", backend.address.split(":")[1])
            .replaceAll("BACKEND", backend.address).replaceAll("ROOT", root).replaceAll(
              "PORT",
              port,
            );
          await using _server = await startWebServer(name, { folder, printed, port });
          const answers = {};
          for (const path of Object.keys(ANSWERS)) {
            answers[path] = await (await fetch(`http://127.0.0.1:${port}${path}`)).text();
          }
          assert.deepEqual(answers, ANSWERS, `${JSON.stringify(answers)}\n${backend.log()}`);
        });
      }
    },
  );
}
