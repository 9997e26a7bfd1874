/** Who the visitor is, and what happens when a visitor leaves. */
import assert from "node:assert/strict";
import { readIfThere, waitFor } from "../support/servers.ts";
import { siteTests } from "../support/sites.ts";
import { connect } from "./support.ts";

const RAW = "#!/usr/bin/env lua\n";
const files = {
  "env.lua": `${RAW}print("Content-Type: text/plain\\n")
    for name in os.getenv("QUERY_STRING"):gmatch("[%w_]+") do io.write(os.getenv(name), " ") end`,
  "away.lua": `cgilua.redirect("/home.lp")`,
};
const FORWARDED = {
  "X-Forwarded-For": "198.51.100.7, 192.0.2.1",
  "X-Forwarded-Proto": "https",
  "X-Forwarded-Host": "shop.example:8443",
};

siteTests("behind a trusted proxy", {
  files,
  args: (root) => ["--trusted-proxy=127.0.0.0/8", `--access-log=${root}/../access`],
}, {
  "variables, redirects and the log describe the visitor": async (site) => {
    const text = await site.text("/env.lua?REMOTE_ADDR,HTTPS,SERVER_NAME,SERVER_PORT", {
      headers: FORWARDED,
    });
    assert.equal(text, "192.0.2.1 on shop.example 8443 ");
    const response = await site.fetch("/away.lua", { headers: FORWARDED });
    await response.body.cancel();
    assert.equal(response.headers.get("Location"), "https://shop.example:8443/home.lp");
    const logged = () => readIfThere(`${site.folder}/access`).includes(' 192.0.2.1 "GET /env.lua');
    await waitFor("the visitor in the log", logged);
  },
});

siteTests("behind no trusted proxy", {
  files,
  args: ["--trusted-proxy=10.0.0.1"],
  launchers: ["serve"],
}, {
  "the headers count for nothing": async (site) => {
    const text = await site.text("/env.lua?REMOTE_ADDR,REQUEST_SCHEME", { headers: FORWARDED });
    assert.equal(text, "127.0.0.1 http ");
  },
  "a Host without a port means port 80": async (site) => {
    using client = await connect(site.url);
    await client.write("GET /away.lua HTTP/1.1\r\nHost: shop.example\r\n\r\n");
    const [, location] = /Location: (.*)\r/.exec(await client.read(/\r\n\r\n/));
    assert.equal(new URL(location).href, "http://shop.example/home.lp");
  },
  "Apache's own variables are set": async (site) => {
    const text = await site.text("/env.lua?CONTEXT_DOCUMENT_ROOT,CONTEXT_PREFIX,SERVER_ADMIN");
    assert.equal(text, `${site.root}  [no address given] `);
  },
});

const PAUSE = `require("socket").sleep(0.01)`;
const ENDLESS = {
  "raw.lua": `${RAW}print("Content-Type: text/plain\\n")
    while true do pcall(function() print("more") io.flush() end) ${PAUSE} end`,
  "handler.lua": `function handle(r) while true do r:puts("more") r:flush() ${PAUSE} end end`,
  "page.lp": `<% local text = ("more"):rep(16384) while true do %><%= text %><% end %>`,
};

siteTests("a client that leaves", {
  files: { ...ENDLESS, "hello.lp": "hello" },
  args: ["--workers=1", "--timeout=0"],
  launchers: ["serve", "fastcgi"],
}, {
  "frees its worker from a script that streams without end": async (site) => {
    const requests = [...Object.keys(ENDLESS).map((name) => `GET /${name}`), "HEAD /raw.lua"];
    for (const request of requests) {
      {
        using client = await connect(site.url);
        await client.write(`${request} HTTP/1.1\r\nHost: test\r\n\r\n`);
        await client.read(/\r\n\r\n/);
      }
      assert.equal(await site.text("/hello.lp"), "hello");
      await site.logged(new RegExp(`${request}: the client has gone`));
    }
  },
});
