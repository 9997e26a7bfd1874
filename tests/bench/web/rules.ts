/** What `.htaccess` files cost, in CPU time for a request, beside Apache with the same files. */
import { HTTPD_NEEDS, startHttpd } from "../../contracts/mod_lua/httpd.ts";
import { startMoongate } from "../../support/servers.ts";
import { locate, tempFolder } from "../../support/system.ts";
import { figure, median, printTable } from "../report.ts";
import { cpuSeconds, drive } from "./load.ts";

const ROUNDS = 3;
const WARM_UP = { requests: 10_000, seconds: 4 };
const ROUND = { requests: 2000, seconds: 1 };
const addresses = Array.from({ length: 10_000 }, (_, i) => `10.${i >> 8}.${i & 255}.7`);
const each = (start) => addresses.map((address) => `${start} ${address}\n`).join("");

/** The title, the rules, and the name that is asked for. */
const CONTESTS = [
  ["No `.htaccess`", undefined, "a.txt"],
  [
    "A front controller's rewrite",
    "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^(.*)$ a.txt?q=$1 [L]",
    "page",
  ],
  ["10,000 `Deny from` lines", `Order allow,deny\nAllow from all\n${each("Deny from")}`, "a.txt"],
  [
    "10,000 `Require not ip` lines",
    `<RequireAll>\nRequire all granted\n${each("Require not ip")}</RequireAll>`,
    "a.txt",
  ],
];

const HTTPD_CONF = `LoadModule access_compat_module /usr/lib/apache2/modules/mod_access_compat.so
LoadModule rewrite_module /usr/lib/apache2/modules/mod_rewrite.so
MaxKeepAliveRequests 0
<Directory \${ROOT}>
  AllowOverride All
</Directory>`;

/** Goes on for `requests`, or `seconds` of CPU, so that a busy machine measures as much. */
async function microseconds(pid, url, { requests: count, seconds }) {
  const before = cpuSeconds(pid);
  let done = 0;
  while (done < count && cpuSeconds(pid) - before < seconds) {
    const { requests, errors } = await drive(url, { seconds: 2, connections: 4 });
    if (errors > 0) throw new Error(`${url} failed ${errors} times`);
    done += requests;
  }
  return (cpuSeconds(pid) - before) / done * 1e6;
}

export async function benchRules({ folder }) {
  if (![...HTTPD_NEEDS, "wrk"].every(locate)) {
    return console.log("Skipped rules: no apache2 or wrk");
  }
  const files = CONTESTS.flatMap(([, rules], i) => [
    [`site/${i}/a.txt`, "hello"],
    ...rules ? [[`site/${i}/.htaccess`, rules]] : [],
  ]);
  using source = tempFolder({ "site/.httpd.conf": HTTPD_CONF, ...Object.fromEntries(files) });
  await using httpd = await startHttpd(`${source.path}/site`);
  const flags = ["--listen=127.0.0.1:0", "--workers=1", "--max-workers=1", `--data=${folder}/data`];
  await using ours = await startMoongate(["serve", httpd.root, ...flags], {
    log: `${folder}/rules.log`,
  });
  const sides = [[ours.pid, ours.address], [httpd.pid, `${httpd.url}/`]];
  const rows = [];
  for (const [i, [title, , name]] of CONTESTS.entries()) {
    const times = sides.map(() => []);
    // The first round warms both sides up.
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [side, [pid, url]] of sides.entries()) {
        times[side].push(
          await microseconds(pid, `${url}${i}/${name}`, round === 0 ? WARM_UP : ROUND),
        );
      }
    }
    rows.push([title, ...times.map((all) => figure(median(all.slice(1))))]);
  }
  printTable("CPU for one request of a static file, in µs", ["Rules", "Moongate", "Apache"], rows);
}
