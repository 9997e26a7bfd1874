/** HTTPS, compression, caching, metrics and proxies further out, behind each printed site. */
import assert from "node:assert/strict";
import { execute } from "../../cli/command.ts";
import { freePort, testWith } from "../../support/system.ts";
import { checkStreaming, prepare, startUnit } from "./site.ts";
import { startWebServer } from "./web_servers.ts";

const SERVERS = ["nginx", "apache", "lighttpd", "caddy"];
const NEEDS = ["nginx", "apache2", "lighttpd", "caddy", "openssl", "curl"]
  .concat(["deflate", "openssl"].map((name) => `/usr/lib/lighttpd/mod_${name}.so`));
/** Requests from these loopback addresses stand for a load balancer's and a stranger's. */
const [BALANCER, STRANGER] = ["127.0.0.2", "127.0.0.3"];

const FILES = {
  "moongate.lua": `return { metrics_path = "/-/metrics", trusted_proxy = "${BALANCER}" }`,
  "long.css": "p {}\n".repeat(500),
  "guarded/.htaccess": "Require all granted",
  "guarded/long.css": "p {}\n".repeat(50_000),
  "long.lp": "<%= ('<p>'):rep(1000) %>",
  "who.lua": `cgilua.put(os.getenv("REMOTE_ADDR"), " ", cgilua.mkabsoluteurl("/a"))`,
};

async function makeCertificate(folder) {
  const [certificate, key] = [`${folder}/certificate.pem`, `${folder}/key.pem`];
  const { code, stderr } = await execute([
    ..."openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes".split(" "),
    ...["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"],
    ...["-addext", "basicConstraints=critical,CA:FALSE", "-out", certificate, "-keyout", key],
  ]);
  assert.equal(code, 0, stderr);
  return { certificate, key };
}

/** Gives a function that asks `url` with curl, which can choose its address and decodes nothing. */
function asking(url, certificate) {
  return async (path, { from = "127.0.0.1", headers = [], flags = [] } = {}) => {
    const { stdout, stderr } = await execute([
      ...["curl", "-sSi4", "--noproxy", "*", "--cacert", certificate, "--interface", from],
      ...[...flags, ...headers.flatMap((header) => ["-H", header]), url + path],
    ]);
    assert.equal(stderr, "");
    const [head, body] = stdout.split("\r\n\r\n");
    const header = (name) => new RegExp(`^${name}: (.*)`, "im").exec(head)?.[1];
    return { status: Number(head.split(" ")[1]), header, body };
  };
}

async function checkAssets(ask) {
  const headers = ["Accept-Encoding: gzip"];
  for (const path of ["/long.css", "/guarded/long.css"]) {
    const { header } = await ask(path, { headers });
    assert.equal(header("Content-Encoding"), "gzip", path);
    assert.match(header("Cache-Control") ?? "", /max-age=3600$/, path);
    const again = await ask(path, { headers: [...headers, `If-None-Match: ${header("ETag")}`] });
    assert.equal(again.status, 304, path);
  }
  assert.match((await ask("/guarded/long.css")).header("Cache-Control"), /^private/);
  assert.equal((await ask("/long.lp", { headers })).header("Content-Encoding"), "gzip");
  for (const path of ["/long.lp", "/echo.ws/chart.png", "/absent.css", "/plain/"]) {
    assert.doesNotMatch((await ask(path)).header("Cache-Control") ?? "", /max-age/, path);
  }
}

async function checkMetrics(ask) {
  assert.match((await ask("/-/metrics?a")).body, /moongate_requests_total/);
  for (const path of ["/-/metrics", "/-/metrics?a"]) {
    assert.equal((await ask(path, { from: STRANGER })).status, 403, path);
  }
  for (const header of ["X-Forwarded-For: 192.0.2.1", "Forwarded: for=192.0.2.1"]) {
    assert.equal((await ask("/-/metrics", { headers: [header] })).status, 403, header);
  }
}

async function checkVisitor(ask, url, isProxy) {
  const who = async (from, ...headers) => (await ask("/who.lua", { from, headers })).body;
  const forwarded = "X-Forwarded-For: 192.0.2.1";
  const others = ["Host: other.test", "Port: 81", "Proto: http", "Prefix: /shop"];
  assert.equal(
    await who(STRANGER, forwarded, ...others.map((header) => `X-Forwarded-${header}`)),
    `${STRANGER} ${url}/a`,
  );
  assert.equal(await who(STRANGER, "Forwarded: for=192.0.2.1"), `${STRANGER} ${url}/a`);
  assert.equal(await who(BALANCER, forwarded), `192.0.2.1 ${url}/a`);
  const lookalikes = ["X_Forwarded_For", "x-forwarded_for", "X.Forwarded~For"]
    .map((name) => `${name}: 192.0.2.2`).concat("X_Forwarded_Host: other.test");
  // Caddy takes headers in no fixed order.
  for (let round = 0; round < 4; round++) {
    assert.equal(await who(BALANCER, forwarded, ...lookalikes), `192.0.2.1 ${url}/a`);
  }
  if (isProxy) return;
  const elsewhere = await who(BALANCER, forwarded, "X-Forwarded-Host: shop.test:8443");
  assert.equal(elsewhere, "192.0.2.1 https://shop.test:8443/a");
}

for (const mode of [[], ["--proxy"]]) {
  testWith(NEEDS, `the printed sites over HTTPS ${mode}`, async (test) => {
    using site = await prepare(FILES);
    const { certificate, key } = await makeCertificate(site.folder);
    const backend = [...mode, `--listen=unix:${site.folder}/socket`];
    await using _backend = await startUnit(site, backend);
    for (const name of SERVERS) {
      const [port, securePort] = [freePort(), freePort()];
      const printed = await site.print(
        name,
        ...[...backend, "--server-name=localhost", "--certificate", certificate, "--key", key],
        ...[`--http=127.0.0.1:${port}`, `--https=127.0.0.1:${securePort}`],
      );
      await using server = await startWebServer(name, { folder: site.folder, printed, port });
      const url = `https://localhost:${securePort}`;
      const ask = asking(url, certificate);
      await test.step(`${name} redirects to HTTPS`, async () => {
        const { status, header } = await asking(`http://localhost:${port}`, certificate)("/a?b=1");
        assert.deepEqual([status, header("Location")], [301, `${url}/a?b=1`], server.log());
      });
      await test.step(`${name} passes flushed output on`, async () => {
        using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(certificate)] });
        await checkStreaming(url, site.root, client);
      });
      await test.step(`${name} compresses text, and lets assets be kept`, () => checkAssets(ask));
      await test.step(`${name} keeps the metrics to this host`, () => checkMetrics(ask));
      await test.step(`${name} believes the balancer`, () => checkVisitor(ask, url, mode.length));
    }
  });
}
