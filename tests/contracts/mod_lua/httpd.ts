/** Debian's Apache with mod_lua, on loopback, serving a copy of a folder that has a `.httpd.conf`. */
import { cpSync } from "node:fs";
import { readIfThere, startProcess } from "../../support/servers.ts";
import { freePort, locate, tempFolder } from "../../support/system.ts";

const MODULES = "/usr/lib/apache2/modules";
const LOADED =
  "mpm_event authz_core authz_host authz_user authn_core authn_file lua mime auth_basic";

export const HTTPD_NEEDS = ["apache2", "setsid", `${MODULES}/mod_lua.so`];

export async function startHttpd(source) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  const port = freePort();
  Deno.chmodSync(folder, 0o755);
  cpSync(source, `${folder}/site`, { recursive: true });
  const lines = [
    ...LOADED.split(" ").map((name) => `LoadModule ${name}_module ${MODULES}/mod_${name}.so`),
    ...(Deno.uid() === 0 ? ["User www-data", "Group www-data"] : []),
    `Define ROOT ${folder}/site`,
    `Listen 127.0.0.1:${port}`,
    ...["ServerName localhost", "PidFile pid", "ErrorLog log", "TypesConfig /dev/null"],
    ...["DocumentRoot ${ROOT}", "StartServers 1", "Include site/.httpd.conf\n"],
  ];
  Deno.writeTextFileSync(`${folder}/conf`, lines.join("\n"));
  // It signals its whole process group when it stops.
  const command = ["setsid", locate("apache2"), "-d", folder, "-f", "conf", "-DFOREGROUND"];
  const server = startProcess(command, { log: `${folder}/log` });
  stack.defer(() => server.stop("SIGTERM"));
  await server.until(() => readIfThere(`${folder}/pid`));
  return Object.assign(stack.move(), {
    pid: server.pid,
    url: `http://127.0.0.1:${port}`,
    root: `${folder}/site`,
  });
}
