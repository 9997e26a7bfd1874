/** Follows docs/deployment.md and docs/hosting.md as root, with Debian's own nginx.conf. */
import assert from "node:assert/strict";
import { CHECKOUT, exampleIn } from "../../cli/command.ts";
import { waitFor } from "../../support/servers.ts";
import { testWith } from "../../support/system.ts";
import { MACHINE_NEEDS, startMachine } from "./machine.ts";

const deployment = (start) => exampleIn("deployment", start);
const hosting = (start) => exampleIn("hosting", start);
const RECIPE = deployment("root=");
const [NAMES] = RECIPE.split("\n");

const TUTORIAL = Array.from(
  Deno.readTextFileSync(`${CHECKOUT}docs/tutorial.md`)
    .matchAll(/`site\/([\w./]+)`[^`\n]*:\n\n```(?:html|lua)\n(.*?)```/gs),
);
const SESSION = `<% cgilua.enablesession() local data = cgilua.session.data
  data.n = (data.n or 0) + 1 %><%= data.n %>`;
const releasePage = (version) =>
  `<% local db = assert(require("shelve").open(".shared/visits")) db.n = (db.n or 0) + 1
  %>${version} <%= db.n %>`;

/** The web server and the service both start in the background. */
async function followRecipe(machine, names, before = "") {
  await machine.run(`${before}\n${RECIPE.replace(NAMES, names)}`);
  await waitFor(names, async () => {
    const { stdout } = await machine.attempt(`${names}\ncurl -si http://$host/absent`);
    return /^x-request-id/im.test(stdout);
  });
}

async function deploy(machine) {
  for (const [, name, text] of TUTORIAL) await machine.write(`/srv/www/${name}`, text);
  await followRecipe(machine, NAMES, `cd ${CHECKOUT}\n${deployment("[ -e")}`);
  assert.match(await machine.run("curl -fsSL -d name=Io http://example.org/guests.lp"), /<p>Io</);
  assert.match(await machine.run("curl -si http://example.org/guests.shelf"), /^HTTP\S+ 404/);
}

async function useSetGroupId(machine) {
  await machine.run("install -g mail -m 2755 /usr/bin/id /usr/local/bin/sendmail");
  await machine.write("/srv/www/mail.lp", `<%= io.popen("sendmail -gn"):read() %>`);
  assert.equal(await machine.run("curl -fsS http://example.org/mail.lp"), "mail");
}

async function addSite(machine) {
  await machine.write(
    "/srv/blog/index.lp",
    `<%= io.popen("id -un"):read() %> <%= (select(2, io.open("/srv/www/guests.shelf"))) %>
    <%= io.popen("test -w /run/moongate-example_org/moongate.sock || echo closed"):read() %>`,
  );
  await followRecipe(machine, hosting("root=/srv/blog"));
  assert.match(
    await machine.run("curl -fsS http://blog.example.org/"),
    /^moongate-blog_example_org .*Permission denied\s+closed$/,
  );
  assert.match(await machine.run("curl -fsS http://example.org/guests.lp"), /<p>Io</);
}

async function release(machine) {
  const publish = `cd /srv\n${hosting("/srv/shop/release build")}`;
  const names = hosting("root=/srv/shop");
  const visit = (path) => machine.run(`curl -fsS -b /run/jar -c /run/jar shop.example.org/${path}`);
  await machine.write("/srv/build/index.lp", releasePage("first"));
  await machine.write("/srv/build/session.lp", SESSION);
  await machine.run(hosting("mkdir -p") + publish);
  await followRecipe(machine, names);
  await machine.run(names + hosting("chown"));
  assert.deepEqual([await visit(""), await visit("session.lp")], ["first 1", "1"]);

  await machine.write("/srv/build/index.lp", releasePage("second"));
  const publishing = machine.run(publish);
  let visits = 1;
  await waitFor("the release", async () => (visits++, (await visit("")).startsWith("second")));
  await publishing;
  assert.equal(await visit("session.lp"), "2");

  await machine.write("/srv/build/index.lp", "<% if %>");
  assert.equal((await machine.attempt(publish)).code, 1);
  await machine.run(`${names}systemctl reload $name`);
  assert.equal(await visit(""), `second ${visits + 1}`);
}

async function runJobs(machine) {
  await machine.write("/srv/www/.jobs/trim.lua", hosting("local shelf"));
  await machine.run("curl -fsS -d name=Dia 'http://example.org/guests.lp?[1-100]'");
  for (const line of hosting("10 3").trim().split("\n")) {
    const [, user, command] = /^(?:\S+ ){5}(\S+) (.*)/.exec(line);
    await machine.run(
      `cd /; env -i PATH=/usr/bin:/bin /usr/sbin/runuser -u ${user} -- sh`,
      command,
    );
  }
  const page = await machine.run("curl -fsSL -d name=Leda http://example.org/guests.lp");
  assert.deepEqual([page.match(/<p>/g).length, page.includes("Io")], [101, false]);
  assert.match(await machine.run("cat /var/lib/moongate-example_org/guests.jsonl"), /"count":1/);
}

async function addHttps(machine) {
  await machine.write("/srv/www/session.lp", SESSION);
  const guide = `${NAMES}\n${deployment("certbot")}`;
  await machine.run(guide);
  const curl = "curl -sSiL --cacert /etc/letsencrypt/live/example.org/fullchain.pem";
  const reply = await waitFor("HTTPS", async () => {
    const { stdout } = await machine.attempt(`${curl} http://example.org/session.lp`);
    return /^HTTP\S+ 301/.test(stdout) && stdout;
  });
  assert.match(reply, /^set-cookie: .*; secure/im);
  // A renewal must get through the redirection.
  await machine.run(guide);
}

async function printLongNames(machine) {
  const hosts = ["intranet.physics.example.ac.uk", "intranet.physics.example.ac.nz"]
    .concat([46, 47, 63].map((length) => `${"a".repeat(length - 5)}.test`));
  for (const host of hosts) {
    await machine.run(`moongate config nginx /srv/blog --server-name ${host} \
      --listen unix:/run/moongate-blog_example_org/moongate.sock > /etc/nginx/conf.d/${host}.conf`);
  }
  assert.doesNotMatch(await machine.run("nginx -t 2>&1 && nginx -s reload"), /warn/);
  const ask = `curl -s -H 'Host: ${hosts.at(-1)}' http://127.0.0.1/`;
  await waitFor("the long name", async () => /^moongate-blog/.test(await machine.run(ask)));
}

/** Where each server's printed site goes, and how Debian starts and stops that server. */
const OTHER_SERVERS = {
  apache: [
    "/etc/apache2/sites-enabled/$host.conf",
    "a2enmod -q proxy_fcgi headers deflate ssl; apache2ctl start",
    "kill $(cat /run/apache2/apache2.pid)",
  ],
  lighttpd: [
    "/etc/lighttpd/conf-enabled/50-$host.conf",
    "lighttpd -f /etc/lighttpd/lighttpd.conf",
    "kill $(cat /run/lighttpd.pid)",
  ],
  caddy: [
    "/run/Caddyfile",
    "HOME=/run caddy start --config /run/Caddyfile --pidfile /run/caddy.pid",
    "kill $(cat /run/caddy.pid)",
  ],
};

async function moveTo(machine, server) {
  const [file, start, stop] = OTHER_SERVERS[server];
  const forBoth = (script) =>
    `for site in www:example.org blog:blog.example.org; do
      root=/srv/\${site%:*} host=\${site#*:}; live=/etc/letsencrypt/live/$host; ${script}
    done`;
  await waitFor("free ports", async () => await machine.run("ss -Hltn") === "");
  await machine.run(forBoth(`moongate config ${server} $root --server-name $host \
    --certificate $live/fullchain.pem --key $live/privkey.pem >> ${file}`));
  await machine.run(`{ ${start}; } >/var/log/moongate-${server} 2>&1`);
  const pages = await machine.run(forBoth(
    `curl -fsSL --retry 9 --retry-connrefused --cacert $live/fullchain.pem http://$host/`,
  )).finally(() => machine.run(stop));
  assert.match(pages, /Phobos.*moongate-blog_example_org/s);
}

const NEEDS = [...MACHINE_NEEDS, "apache2", "caddy", "/usr/lib/lighttpd/mod_openssl.so"];

testWith(NEEDS, "the guides to deploying work as printed", async (test) => {
  await using machine = await startMachine();
  await deploy(machine);
  await test.step("a set-group-ID sendmail", () => useSetGroupId(machine));
  await test.step("several sites", () => addSite(machine));
  await test.step("releases", () => release(machine));
  await test.step("a nightly job", () => runJobs(machine));
  await test.step("HTTPS", () => addHttps(machine));
  await test.step("long host names", () => printLongNames(machine));
  await machine.run("certbot certonly --webroot -w /srv/blog -d blog.example.org; nginx -s stop");
  for (const server of Object.keys(OTHER_SERVERS)) {
    await test.step(`two sites over HTTPS, with Debian's ${server}`, () => moveTo(machine, server));
  }
});
