/**
 * A throwaway machine for the recipes that root follows. It has namespaces of its own, so its users,
 * ports and processes, and its changes to the system's folders, go when the test ends.
 */
import assert from "node:assert/strict";
import { execute } from "../../cli/command.ts";
import { builtMoongate } from "../../support/program.ts";
import { readIfThere, startProcess } from "../../support/servers.ts";
import { tempFolder } from "../../support/system.ts";

export const MACHINE_NEEDS = ["unshare", "nsenter", "setpriv", "ip", "curl", "nginx", "openssl"]
  .concat(Deno.uid() === 0 ? [] : ["the rights of root"]);

const BOOT = `set -e
mount -t tmpfs none $1/layers
for folder in /etc /var; do
  mkdir $1/layers$folder $1/layers$folder-work
  mount -t overlay -o lowerdir=$folder,upperdir=$1/layers$folder,workdir=$1/layers$folder-work none $folder
done
for folder in /run /srv /usr/local/bin; do mount -t tmpfs -o mode=755 none $folder; done
ip link set lo up
mkdir /run/lock
echo 127.0.0.1 localhost example.org blog.example.org shop.example.org > /etc/hosts
nginx
echo ready
exec sleep infinity`;

/** Those that the unit could have, of the settings for which systemd.exec(5) sets that flag. */
const IMPLY_NO_NEW_PRIVILEGES = "NoNewPrivileges|DynamicUser|LockPersonality|PrivateDevices|" +
  "Protect(Clock|Hostname|Kernel[A-Za-z]+)|Restrict[A-Za-z]+|SystemCall[A-Za-z]+";

/** systemd needs the machine's control groups, so this does what a unit asks for in its place. */
const SYSTEMCTL = `#!/bin/sh -e
for name; do :; done
unit=/etc/systemd/system/$name.service
value() { sed -n "s/^$1=//p" $unit; }
if [ $1 = reload ]; then MAINPID=$(cat /run/$name.pid); eval "$(value ExecReload)"; exit; fi
user=$(value User) group=$(value Group) cache=/var/cache/$(value CacheDirectory)
install -d -o $user -g $group /run/$(value RuntimeDirectory) $cache
install -d -o $user -g $group -m $(value StateDirectoryMode) /var/lib/$(value StateDirectory)
grep -qE '^(${IMPLY_NO_NEW_PRIVILEGES})=' $unit && limits=--no-new-privs
cd /
env -i PATH=/usr/local/bin:/usr/bin:/bin HOME=$(getent passwd $user | cut -d: -f6) \\
  CACHE_DIRECTORY=$cache MOONGATE_WORKERS=1 $(value Environment) \\
  setpriv --reuid $user --regid $group --init-groups $limits sh -c "exec $(value ExecStart)" \\
  >/var/log/$name.log 2>&1 &
echo $! >/run/$name.pid`;

/** Proves the domain as certbot's `--webroot` does, and signs the certificate itself. */
const CERTBOT = `#!/bin/sh -e
root=$4 host=$6 live=/etc/letsencrypt/live/$6
mkdir -p $root/.well-known/acme-challenge $live
echo proof > $root/.well-known/acme-challenge/token
curl -fsSkL http://$host/.well-known/acme-challenge/token | grep -qx proof
[ -e $live/privkey.pem ] || openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=$host \\
  -addext subjectAltName=DNS:$host -out $live/fullchain.pem -keyout $live/privkey.pem`;

export async function startMachine() {
  const folder = tempFolder({ "bin/systemctl": SYSTEMCTL, "bin/certbot": CERTBOT, "layers/a": "" });
  const bin = `${folder.path}/bin`;
  for (const name of ["systemctl", "certbot"]) Deno.chmodSync(`${bin}/${name}`, 0o755);
  // As in root's home, no other user can run this Deno.
  Deno.linkSync(builtMoongate().deno, `${bin}/deno`);
  const namespaces = ["--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"];
  const log = `${folder.path}/log`;
  const init = startProcess(["unshare", ...namespaces, "sh", "-c", BOOT, "sh", folder.path], {
    log,
  });
  await init.until(() => readIfThere(log).endsWith("ready\n"));

  const enter = ["nsenter", "-t", `${init.pid}`, "-m", "-n"]
    .concat(`--pid=/proc/${init.pid}/ns/pid_for_children`);
  const env = { PATH: `${bin}:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin`, no_proxy: "*" };
  const attempt = (script, stdin = "") => execute([...enter, "sh", "-ec", script], { env, stdin });
  const run = async (script, stdin) => {
    const { code, stdout, stderr } = await attempt(script, stdin);
    const logs = code === 0 || await attempt("tail /var/log/moongate* /var/log/nginx/error.log");
    assert.equal(code, 0, `${script}\n${stdout}${stderr}${logs.stdout}`);
    return stdout;
  };
  return {
    attempt,
    run,
    write: (path, text) => run(`mkdir -p "$(dirname ${path})"; cat > ${path}`, text),
    async [Symbol.asyncDispose]() {
      await init.stop("SIGKILL");
      folder[Symbol.dispose]();
    },
  };
}
