/**
 * Moongate and its peers, each with two workers. `start(bench, folder, stack)` gives the `pids` to
 * weigh, and either a `url` or a FastCGI `socket` for nginx. What it starts, it leaves on `stack`.
 */
import { startNginx, startProcess } from "../../support/servers.ts";
import { freePort, locate } from "../../support/system.ts";

const WORKERS = 2;
const PEERS = `${import.meta.dirname}/peers`;
const LUA_MODULES = "/usr/share/lua/5.1";
const NGINX_MODULES = ["ndk_http_module", "ngx_http_lua_module"].map((name) =>
  `/usr/lib/nginx/modules/${name}.so`
);
const APACHE_MODULES = "/usr/lib/apache2/modules";
const PHP_FPM = ["8.4", "8.3", "8.2"].map((version) => `php-fpm${version}`).find(locate) ??
  "php-fpm";

async function launch(stack, folder, command, isReady) {
  const process = startProcess(command, { log: `${folder}/log` });
  stack.defer(() => process.stop("SIGTERM"));
  await process.until(() => isReady(process));
  return process;
}

function answers(url) {
  return fetch(url).then((response) => response.text()).then(() => true, () => false);
}

/** spawn-fcgi leaves its children to run on their own. */
function spawned(name, needs, command) {
  return {
    name,
    needs: ["spawn-fcgi", ...needs],
    async start(_, folder, stack) {
      const [socket, pidFile] = [`${folder}/socket`, `${folder}/pids`];
      const spawner = ["spawn-fcgi", "-s", socket, "-F", `${WORKERS}`, "-P", pidFile, "--"];
      const process = startProcess([...spawner, ...command()], { log: `${folder}/log` });
      if (!(await process.status).success) throw new Error(process.log());
      const pids = Deno.readTextFileSync(pidFile).match(/\d+/g).map(Number);
      stack.defer(() => pids.forEach((pid) => Deno.kill(pid, "SIGKILL")));
      return { socket, pids };
    },
  };
}

function moongate(name, commandAndAddress) {
  return {
    name,
    needs: [],
    async start({ executable, root }, folder, stack) {
      const { args, ...address } = commandAndAddress(root, folder);
      const command = [executable, ...args, "--workers", `${WORKERS}`, "--data", `${folder}/data`];
      const { pid } = await launch(
        stack,
        folder,
        command,
        ({ log }) => log().includes("Listening"),
      );
      return { ...address, pids: [pid] };
    },
  };
}

export const MOONGATE = moongate("Moongate", (root, folder) => ({
  args: ["fastcgi", "--root", root, "--listen", `unix:${folder}/socket`],
  socket: `${folder}/socket`,
}));

export const SANDBOXED = moongate("Moongate", (root, folder) => ({
  args: ["fastcgi", "--sandbox", "--root", root, "--listen", `unix:${folder}/socket`],
  socket: `${folder}/socket`,
}));

/** `scope` is mod_lua's LuaScope: "once", the default, or "thread" to keep the state. */
export function moongateServing(scope) {
  return moongate("Moongate", (root, folder) => {
    const [address, config] = [`127.0.0.1:${freePort()}`, `${folder}/moongate.lua`];
    Deno.writeTextFileSync(config, `return { apache = { scope = "${scope}" } }`);
    return {
      args: ["serve", root, "--listen", address, "--config", config],
      url: `http://${address}`,
    };
  });
}

export const CGILUA = spawned(
  "CGILua over FastCGI",
  ["wsapi.fcgi", `${LUA_MODULES}/cgilua.lua`],
  () => [locate("lua5.1"), `${PEERS}/cgilua.fcgi`],
);

export const WSAPI = spawned("wsapi.fcgi", ["wsapi.fcgi"], () => [locate("wsapi.fcgi")]);

export const FLOOR = spawned(
  "a bare Deno responder",
  [],
  () => [Deno.execPath(), "run", "-A", "--no-config", `${PEERS}/floor.ts`],
);

export const PHP = {
  name: "php-fpm with opcache",
  needs: [PHP_FPM],
  async start(_, folder, stack) {
    const socket = `${folder}/socket`;
    Deno.writeTextFileSync(
      `${folder}/fpm.conf`,
      ["[global]", `error_log = ${folder}/log`, "[bench]", `listen = ${socket}`, "pm = static"]
        .concat(`pm.max_children = ${WORKERS}`, `php_admin_value[session.save_path] = ${folder}`)
        .join("\n"),
    );
    const command = [
      locate(PHP_FPM),
      "-F",
      "-R",
      "-d",
      "opcache.enable=1",
      "-y",
      `${folder}/fpm.conf`,
    ];
    return { socket, pids: [(await launch(stack, folder, command, () => locate(socket))).pid] };
  },
};

export const apache = (scope) => ({
  name: "Apache with mod_lua",
  needs: ["apache2", `${APACHE_MODULES}/mod_lua.so`],
  async start({ root }, folder, stack) {
    const address = `127.0.0.1:${freePort()}`;
    const modules = ["mpm_event", "authz_core", "lua"]
      .map((name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`);
    Deno.writeTextFileSync(
      `${folder}/apache.conf`,
      `${modules.join("\n")}
      ${Deno.uid() === 0 ? "User www-data\nGroup www-data" : ""}
      ServerName localhost
      Listen ${address}
      PidFile ${folder}/pid
      ErrorLog ${folder}/log
      DocumentRoot ${root}
      StartServers ${WORKERS}
      ServerLimit ${WORKERS}
      MaxRequestWorkers ${WORKERS * 25}
      MaxKeepAliveRequests 0
      LuaScope ${scope}
      SetHandler lua-script\n`,
    );
    const url = `http://${address}`;
    const command = [locate("apache2"), "-d", folder, "-f", "apache.conf", "-DFOREGROUND"];
    return {
      url,
      pids: [(await launch(stack, folder, ["setsid", ...command], () => answers(url))).pid],
    };
  },
});

export const OPENRESTY = {
  name: "OpenResty's module",
  needs: NGINX_MODULES,
  async start({ root }, folder, stack) {
    const { url, pid } = stack.use(
      await startNginx(folder, {
        main: NGINX_MODULES.map((path) => `load_module ${path};`).join(" "),
        http: "keepalive_requests 100000000;",
        server: `location / { content_by_lua_file ${root}$uri; }`,
      }),
    );
    return { url, pids: [pid] };
  },
};

/** The same nginx for every FastCGI contender, with or without kept connections to it. */
export function startFront({ root }, folder, socket, keep) {
  return startNginx(folder, {
    http: `keepalive_requests 100000000;
      upstream contender { server unix:${socket}; ${
      keep ? "keepalive 256; keepalive_requests 100000000;" : ""
    } }`,
    server: `root ${root};
      location / {
        include /etc/nginx/fastcgi_params;
        fastcgi_split_path_info ^(.+?\\.\\w+)(/.*)$;
        fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;
        fastcgi_param PATH_INFO $fastcgi_path_info;
        fastcgi_keep_conn ${keep ? "on" : "off"};
        fastcgi_pass contender;
      }`,
  });
}
