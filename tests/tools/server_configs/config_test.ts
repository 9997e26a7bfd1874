import assert from "node:assert/strict";
import { once } from "node:events";
import { get as httpGet } from "node:http";
import { text as textOf } from "node:stream/consumers";
import { serviceFor } from "../../../src/tools/server_configs/service.ts";
import { startProcess } from "../../support/servers.ts";
import { freePort, locate, tempFolder, testWith } from "../../support/system.ts";
import { exampleIn, execute, moongate } from "../../cli/command.ts";
import { checkBehind, checkSite, listening, prepare, startUnit } from "./site.ts";
import { startWebServer } from "./web_servers.ts";

const USUAL_SOCKET = "/run/moongate/moongate.sock";
const RULES_FOR_EVERY_URL = {
  "an apache section": {
    "moongate.lua": `return { apache = { sections = {
      { location = "/style.css", require = "all denied" } } } }`,
  },
  "a virtual host": {
    "moongate.lua": 'return { apache_rules = "host.conf" }',
    "host.conf": "Redirect 403 /style.css",
  },
};

Deno.test("serve gives the answers that the printed configurations are held to", async () => {
  using site = await prepare();
  await using server = await listening([site.command, "serve", site.root, "--listen=0"], site.log);
  await checkSite(server.address.slice(0, -1), server.log, site.root);
});

for (const name of ["nginx", "apache", "lighttpd", "caddy"]) {
  const needs = name === "apache" ? "apache2" : name;
  for (const transport of ["a Unix socket", "TCP"]) {
    testWith([needs], `${name} runs its printed configuration over ${transport}`, async () => {
      using site = await prepare();
      const listen = transport === "TCP" ? "0" : `unix:${site.folder}/socket`;
      await using backend = await listening(
        [site.command, "fastcgi", "--root", site.root, "--listen", listen, "--socket-mode=666"],
        site.log,
      );
      await checkBehind(name, site, ["--listen", backend.address]);
    });
  }
  testWith([needs], `${name} runs its printed configuration as a proxy`, async () => {
    using site = await prepare({
      "socket.lua": `function handle(r) r:wsupgrade() r:wswrite(r:wsread() .. "!") r:wsclose() end`,
    });
    const flags = ["--proxy", `--listen=unix:${site.folder}/socket`];
    await using _backend = await startUnit(site, flags);
    await checkBehind(name, site, flags, {
      async more(url) {
        const socket = new WebSocket(`${url}/socket.lua`);
        socket.onopen = () => socket.send("hello");
        const messages = [];
        socket.onmessage = ({ data }) => messages.push(data);
        await new Promise((resolve) => socket.onclose = resolve);
        assert.deepEqual(messages, ["hello!"]);
      },
    });
  });
  for (const [whose, files] of Object.entries(RULES_FOR_EVERY_URL)) {
    testWith([needs], `${name} leaves assets to the rules of ${whose}`, async () => {
      using site = await prepare(files);
      await using backend = await listening(
        [site.command, "fastcgi", site.root, "--listen=0"],
        site.log,
      );
      const port = freePort();
      const printed = await site.print(
        name,
        `--http=127.0.0.1:${port}`,
        "--listen",
        backend.address,
      );
      await using _server = await startWebServer(name, { folder: site.folder, printed, port });
      const response = await fetch(`http://127.0.0.1:${port}/style.css`);
      assert.deepEqual([response.status, /p \{\}/.test(await response.text())], [403, false]);
      assert.equal(await (await fetch(`http://127.0.0.1:${port}/notes`)).text(), "no extension");
    });
  }
  if (name === "nginx" || name === "caddy") continue;
  testWith([needs], `${name} runs its printed CGI configuration`, async () => {
    using site = await prepare({ "long.lp": "<%= ('<p>'):rep(1000) %>" });
    await checkBehind(name, site, ["--cgi"], {
      async more(url) {
        // lighttpd compresses a page only if that happens to reach it whole.
        if (name !== "apache") return;
        const options = { headers: { "Accept-Encoding": "gzip" }, agent: false };
        const [response] = await once(httpGet(`${url}/long.lp`, options), "response");
        assert.equal(response.resume().headers["content-encoding"], "gzip");
      },
    });
  });
}

testWith(
  ["nginx", "fcgiwrap"],
  "nginx runs its printed CGI configuration in fcgiwrap",
  async () => {
    using site = await prepare();
    const socket = `${site.folder}/wrap`;
    await using wrap = startProcess([locate("fcgiwrap"), "-s", `unix:${socket}`], {
      log: site.log,
    });
    await wrap.until(() => Deno.stat(socket).catch(() => false));
    await checkBehind(
      "nginx",
      site,
      ["--cgi"],
      { edit: (text) => text.replaceAll("/run/fcgiwrap.socket", socket) },
    )
      .finally(() => wrap.stop("SIGKILL"));
  },
);

testWith(["lighttpd", "cgi-fcgi"], "the docs' cgi-fcgi bridge reaches a warm server", async () => {
  using site = await prepare();
  const [socket, bridge] = [`${site.folder}/socket`, `${site.folder}/bridge`];
  const script = exampleIn("cgi", "#!/bin/sh").replace(USUAL_SOCKET, socket);
  Deno.writeTextFileSync(bridge, script, { mode: 0o755 });
  await using _backend = await listening(
    [site.command, "fastcgi", "--root", site.root, "--listen", `unix:${socket}`],
    site.log,
  );
  await checkBehind("lighttpd", site, ["--cgi", "--program", bridge]);
});

testWith(
  ["nginx", "systemd-socket-activate"],
  "the executable takes systemd's socket",
  async () => {
    using site = await prepare();
    const socket = `${site.folder}/socket`;
    await using backend = startProcess(
      ["systemd-socket-activate", "-l", socket, site.command, "fastcgi", "--root", site.root],
      { log: site.log },
    );
    await backend.until(() => Deno.stat(socket).catch(() => false));
    await checkBehind("nginx", site, ["--listen", `unix:${socket}`]);
  },
);

testWith(["nginx"], "the docs' own location works, with no root named", async () => {
  using site = await prepare();
  const socket = `${site.folder}/socket`;
  await using _backend = await listening(
    [site.command, "fastcgi", `--listen=unix:${socket}`],
    site.log,
  );
  const location = exampleIn("deployment", "location").replace(USUAL_SOCKET, socket);
  const port = freePort();
  const printed = `server { listen 127.0.0.1:${port}; root "${site.root}"; ${location} }`;
  await using _server = await startWebServer("nginx", { folder: site.folder, printed, port });
  const page = async () => await (await fetch(`http://127.0.0.1:${port}/echo.ws/a`)).text();
  assert.match(await page(), /500 Internal Server Error/);
  Deno.removeSync(`${site.root}/moongate.lua`);
  assert.equal(await page(), "/echo.ws|/a||||");
});

testWith(["nginx", "spawn-fcgi"], "nginx's configuration works with spawn-fcgi", async () => {
  using site = await prepare();
  const socket = `${site.folder}/socket`;
  await using _backend = await listening(
    [locate("spawn-fcgi"), "-n", "-s", socket, "--", site.command, "fastcgi", "--root", site.root],
    site.log,
  );
  await checkBehind("nginx", site, ["--listen", `unix:${socket}`]);
});

testWith(
  ["nginx", "systemd-analyze"],
  "the printed unit is valid, and starts the site",
  async () => {
    using site = await prepare();
    const flags = ["--listen", `unix:${site.folder}/socket`];
    const unit = await site.print("systemd", ...flags);
    Deno.writeTextFileSync(`${site.folder}/moongate.service`, unit);
    assert.deepEqual(
      await execute(["systemd-analyze", "verify", `${site.folder}/moongate.service`]),
      { code: 0, stdout: "", stderr: "" },
    );
    await using _backend = await startUnit(site, flags);
    await checkBehind("nginx", site, flags);
  },
);

Deno.test("each site gets its own service, whose name systemd and useradd accept", () => {
  const long = "intranet.physics.example.ac";
  const hosts = ["a.test", "b.test", "a-test", "a_test", `${long}.uk`, `${long}.nz`, undefined];
  const services = hosts.map((host) => serviceFor(host, {}));
  assert.equal(new Set(services.map(({ user }) => user)).size, hosts.length);
  assert.deepEqual(services.filter(({ name }) => !/^[a-z][\w-]{0,30}$/.test(name)), []);
  assert.deepEqual(serviceFor("A.Test", {}), { name: "moongate-a_test", user: "moongate-a_test" });
});

Deno.test("--service moongate keeps the socket, user and sessions of 0.1", async () => {
  using folder = tempFolder();
  const flags = ["--server-name=a.test", "--service=moongate"];
  const { stdout } = await moongate(["config", "systemd", folder.path, ...flags]);
  assert.match(stdout, /^User=www-data$.*^StateDirectory=moongate$.*=\/var\/lib$/ms);
  assert.ok(stdout.includes(`"unix:${USUAL_SOCKET}"`));
});

Deno.test("flags that cannot work together are refused", async () => {
  using folder = tempFolder();
  const refusals = {
    "--proxy --cgi": /leave out --proxy/,
    "--proxy --forwarded-header=X-Real-IP": /could forge X-Real-IP/,
    "--certificate=a.pem --key=b.pem": /HTTPS needs all of/,
    "--service=a/b": /Invalid --service/,
  };
  for (const [flags, message] of Object.entries(refusals)) {
    const { code, stderr } = await moongate(["config", "nginx", folder.path, ...flags.split(" ")]);
    assert.equal(code, 2, flags);
    assert.match(stderr, message);
  }
});

for (const name of ["nginx", "apache", "lighttpd", "caddy"]) {
  testWith([name === "apache" ? "apache2" : name], `${name} holds two printed sites`, async () => {
    using site = await prepare({ "b/index.lp": "b" });
    const port = freePort();
    await using backends = new AsyncDisposableStack();
    let printed = "";
    for (const [host, root] of [["a.test", site.root], ["b.test", `${site.root}/b`]]) {
      const listen = `--listen=unix:${site.folder}/${host}`;
      const server = [site.command, "fastcgi", root, listen, "--socket-mode=666"];
      backends.use(await listening(server, site.log));
      const flags = [listen, `--server-name=${host}`, `--http=127.0.0.1:${port}`];
      printed += (await moongate(["config", name, root, ...flags])).stdout;
    }
    await using _server = await startWebServer(name, { folder: site.folder, printed, port });
    for (const [Host, text] of [["a.test", "42"], ["b.test", "b"]]) {
      const request = httpGet(`http://127.0.0.1:${port}/`, { headers: { Host }, agent: false });
      assert.equal(await textOf((await once(request, "response"))[0]), text);
    }
  });
}

Deno.test("a path that a configuration would misread is refused", async () => {
  using folder = tempFolder({ "$host/a": "" });
  const { code, stdout, stderr } = await moongate(["config", "nginx", `${folder.path}/$host`]);
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /^moongate: Cannot put ".*" in a configuration: it holds "\$"\n$/);
});

Deno.test("a printed CGI configuration passes the sandbox and its rights on", async () => {
  using folder = tempFolder();
  for (const name of ["nginx", "apache", "lighttpd"]) {
    const flags = ["--cgi", "--sandbox", "--allow-net=db:5432"];
    const { stdout } = await moongate(["config", name, folder.path, ...flags]);
    assert.match(stdout, /MOONGATE_SANDBOX\W+"1"/, name);
    assert.match(stdout, /MOONGATE_ALLOW_NET\W+"db:5432"/, name);
  }
});
