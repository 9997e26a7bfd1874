/** One authority, and the good and bad certificates that a server on 127.0.0.1 might show. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execute } from "../../cli/command.ts";
import { freePort, locate, tempFolder } from "../../support/system.ts";

/** `twin` has the subject of `ca`, and another key. `issue NAME SIGNER DAYS [EXTENSION]...` */
const SCRIPT = String.raw`set -e
  key="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
  root() { openssl req -x509 $key -subj "/CN=$2" -keyout $1.key -out $1.crt; }
  issue() {
    name=$1 signer=$2 days=$3; shift 3
    printf '%s\n' "$@" > extensions
    openssl req -new $key -subj "/CN=$name" -keyout $name.key |
      openssl x509 -req -CA $signer.crt -CAkey $signer.key -days $days -out $name.crt \
        $([ $# = 0 ] || echo -extfile extensions)
    case $signer in ca | twin | stranger) ;; *) cat $signer.crt >> $name.crt; esac
  }
  here=subjectAltName=DNS:localhost,IP:127.0.0.1
  root ca Authority; root twin Authority; root stranger Stranger
  issue good ca 2 $here
  issue middle ca 2 basicConstraints=CA:TRUE; issue chained middle 2 $here
  issue expired ca -1 $here
  issue misnamed ca 2 subjectAltName=DNS:other.invalid
  issue name-only ca 2 subjectAltName=DNS:localhost
  issue unsigned stranger 2 $here
  issue forged twin 2 $here
  issue client-only ca 2 $here extendedKeyUsage=clientAuth
  issue by-a-leaf misnamed 2 $here
  issue v1 ca 2; issue v1-expired ca -1; issue v1-forged twin 2
  issue old-middle twin 2; issue v1-issuer old-middle 2 $here
  issue malformed twin 2 $here basicConstraints=critical,CA:FALSE`;

/** Makes a certificate's `critical` byte 1, which OpenSSL reads and DER forbids. */
function loosen(path) {
  const der = Buffer.from(Deno.readTextFileSync(path).split("-----")[2], "base64");
  der[der.indexOf(Buffer.from("551d130101ff", "hex")) + 5] = 1;
  const text = der.toString("base64").replace(/.{64}(?!$)/g, "$&\n");
  Deno.writeTextFileSync(path, `-----BEGIN CERTIFICATE-----\n${text}\n-----END CERTIFICATE-----\n`);
}

/** A folder with `NAME.crt` and `NAME.key` for each name in the script. */
export async function makeCertificates() {
  const folder = tempFolder();
  const { code, stderr } = await execute(["sh", "-c", SCRIPT], { cwd: folder.path });
  assert.equal(code, 0, stderr);
  loosen(`${folder.path}/malformed.crt`);
  return folder;
}

/** A port for each name, and one without TLS. Deno's own server would not show every certificate. */
export async function serveCertificates(files, names) {
  const ports = Object.fromEntries([...names, "plain"].map((name) => [name, freePort()]));
  const keys = (name) => `ssl_certificate ${name}.crt; ssl_certificate_key ${name}.key;`;
  const sites = Object.entries(ports).map(([name, port]) =>
    `server { listen 127.0.0.1:${port} ${
      name === "plain" ? ";" : `ssl; ${keys(name)}`
    } return 200; }`
  );
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  Deno.writeTextFileSync(
    `${files.path}/nginx.conf`,
    `pid pid; events {} http { access_log off; ssl_protocols TLSv1.2 TLSv1.3;
       ${folders.map((name) => `${name}_temp_path ${name};`).join("")} ${sites.join("")} }`,
  );
  const nginx = [locate("nginx"), "-p", files.path, "-c", "nginx.conf", "-e", "errors"];
  assert.equal((await execute(nginx)).stderr, "");
  return { ports, [Symbol.asyncDispose]: () => execute([...nginx, "-s", "stop"]) };
}
