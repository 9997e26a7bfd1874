/** Runs a printed configuration in the real server, inside the least that the server needs. */
import { readIfThere, startProcess } from "../../support/servers.ts";
import { locate } from "../../support/system.ts";
import { WEB_USER } from "../../cli/installed.ts";

const APACHE_MODULES =
  "mpm_event authz_core env dir mime alias actions cgid proxy proxy_fcgi proxy_http rewrite " +
  "headers filter deflate ssl";

const SERVERS = {
  nginx: (folder, site) => ({
    command: [locate("nginx"), "-e", "stderr", "-c", `${folder}/main.conf`],
    main: `daemon off; master_process off; pid ${folder}/pid; events {}
      http {
        access_log off; gzip on; include /etc/nginx/mime.types;
        client_body_temp_path ${folder}/t1; proxy_temp_path ${folder}/t2;
        fastcgi_temp_path ${folder}/t3; uwsgi_temp_path ${folder}/t4; scgi_temp_path ${folder}/t5;
        include ${site};
      }`,
  }),
  apache: (folder, site, port, printed) => ({
    // Apache signals its whole process group as it stops.
    command: ["setsid", locate("apache2"), "-DFOREGROUND", "-f", `${folder}/main.conf`],
    main: [
      ...APACHE_MODULES.split(" ").map((name) =>
        `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`
      ),
      ...(WEB_USER.uid === undefined ? [] : ["User www-data", "Group www-data"]),
      "ServerName localhost\nTypesConfig /etc/mime.types",
      /^ *Listen /m.test(printed) ? "" : `Listen 127.0.0.1:${port}`,
      `PidFile ${folder}/pid\nDefaultRuntimeDir ${folder}\nScriptSock ${folder}/cgid`,
      `ErrorLog ${folder}/server.log\nDirectoryIndex index.html`,
      "<Directory />\nOptions FollowSymLinks\nRequire all denied\n</Directory>",
      // As Debian's deflate.conf has it.
      "AddOutputFilterByType DEFLATE text/html",
      `Include ${site}\n`,
    ].join("\n"),
  }),
  lighttpd: (folder, site, port) => ({
    command: [locate("lighttpd"), "-D", "-f", `${folder}/main.conf`],
    main: `server.bind = "127.0.0.1"
      server.port = ${port}
      server.pid-file = "${folder}/pid"
      server.document-root = "/nonexistent"
      server.upload-dirs = ("${folder}")
      server.errorlog = "${folder}/server.log"
      server.breakagelog = "${folder}/server.log"
      include_shell "/usr/share/lighttpd/create-mime.conf.pl"
      index-file.names = ("index.html")
      include "${site}"\n`,
  }),
  caddy: (folder, site) => ({
    command: [
      ...["env", `XDG_CONFIG_HOME=${folder}`, `XDG_DATA_HOME=${folder}`, locate("caddy"), "run"],
      ...["--adapter=caddyfile", `--config=${folder}/main.conf`, `--pidfile=${folder}/pid`],
    ],
    main: `{\n\tadmin off\n\tauto_https off\n}\nimport ${site}\n`,
  }),
};

/** `printed` is what `moongate config NAME --http 127.0.0.1:PORT` gave. */
export async function startWebServer(name, { folder, printed, port }) {
  const { command, main } = SERVERS[name](folder, `${folder}/site.conf`, port, printed);
  if (name === "nginx") Deno.copyFileSync("/etc/nginx/fastcgi_params", `${folder}/fastcgi_params`);
  Deno.writeTextFileSync(`${folder}/site.conf`, printed);
  Deno.writeTextFileSync(`${folder}/main.conf`, main);
  const server = startProcess(command, { log: `${folder}/server.log` });
  await server.until(() => readIfThere(`${folder}/pid`).trim() === String(server.pid));
  await server.until(() => Deno.connect({ port }).then((socket) => !socket.close(), () => false));
  return { log: server.log, [Symbol.asyncDispose]: () => server.stop("SIGTERM") };
}
