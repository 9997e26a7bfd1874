import assert from "node:assert/strict";
import { waitFor } from "../../support/servers.ts";
import { siteTests } from "../../support/sites.ts";
import { httpService, tcpPeer } from "./peers.ts";

const CONNECT = `local c = assert(require("socket").connect("127.0.0.1", cgilua.QUERY.port))`;

siteTests("sockets behind a site", {
  args: ["--timeout", "5"],
  env: { MOONGATE_WORKERS: "1" },
  files: {
    "fetch.lp": `<%= require("socket.http").request("http://127.0.0.1:" .. cgilua.QUERY.port) %>`,
    "forget.lp": `<% ${CONNECT} c:send("sent") %>`,
    "kept.ws": `local c
      return function(env)
        c = c or assert(require("socket").connect("127.0.0.1", env.QUERY_STRING))
        assert(c:send("x"))
        return 200, {}, function() end
      end`,
    "late.lp": `<% ${CONNECT} socket.sleep(2) c:settimeout(600) c:receive() %>`,
  },
}, {
  "a visitor's Proxy header is not used": async (site) => {
    await using peer = await tcpPeer(httpService());
    await using proxy = await tcpPeer(httpService());
    const headers = { Proxy: `http://127.0.0.1:${proxy.port}` };
    assert.match(await site.text(`/fetch.lp?port=${peer.port}`, { headers }), /^GET \/ HTTP/);
    assert.deepEqual(proxy.heard, []);
  },
  "a socket left open is closed with its state": async (site) => {
    await using peer = await tcpPeer();
    await site.text(`/forget.lp?port=${peer.port}`);
    await waitFor("the close", () => peer.heard[0] === "sent" && peer.open.size === 0);
  },
  "an app's socket lasts as long as the app": async (site) => {
    await using peer = await tcpPeer();
    for (let i = 0; i < 2; i++) await site.text(`/kept.ws?${peer.port}`);
    await waitFor("both requests", () => peer.heard.join("") === "xx");
    assert.equal(peer.heard.length, site.launcher === "cgi" ? 2 : 1);
  },
  "a wait ends with the request's time, and its socket is closed": async (site) => {
    await using peer = await tcpPeer();
    const response = await site.fetch(`/late.lp?port=${peer.port}`);
    await response.text();
    assert.equal(response.status, 504);
    await waitFor("the close", () => peer.heard.length === 1 && peer.open.size === 0);
  },
});
