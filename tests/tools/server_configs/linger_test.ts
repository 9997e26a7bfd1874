/** The printed CGI configurations, in web servers that run as an ordinary user. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { execute } from "../../cli/command.ts";
import { handOver, WEB_USER } from "../../cli/installed.ts";
import { waitFor } from "../../support/servers.ts";
import { freePort, testWith } from "../../support/system.ts";
import { checkStreaming, prepare } from "./site.ts";
import { startWebServer } from "./web_servers.ts";

const FILES = {
  "who.lua": `local posix = require "posix"
    io.stderr:write("asked for ", os.getenv("QUERY_STRING"), "\\n")
    cgilua.put(posix.getpid("pid"), " ", posix.getpid("uid"))`,
  "later.lua": `cgilua.put("sent") require("moongate.web").finish()
    repeat os.execute("sleep 0.02") until io.open("go")`,
};
const IS_ROOT = WEB_USER.uid !== undefined;
const NOBODY = { uid: 65534, gid: 65534 };

for (const [name, program] of [["apache", "apache2"], ["lighttpd", "lighttpd"]]) {
  testWith([program], `a server lingers behind ${name}, as its user`, async () => {
    using site = await prepare(FILES);
    const port = freePort();
    const url = `http://127.0.0.1:${port}`;
    let printed = await site.print(name, "--cgi", "--http", `127.0.0.1:${port}`);
    assert.match(printed, /# Remove the next line if .*\n.*MOONGATE_LINGER\W+"60"/);
    if (name === "lighttpd" && IS_ROOT) {
      printed += `server.username = "www-data"\nserver.groupname = "www-data"\n`;
    }
    Deno.writeTextFileSync(site.log, "");
    await handOver(site.folder);
    await using server = await startWebServer(name, { folder: site.folder, printed, port });
    const get = async (path, init) => await (await fetch(url + path, init)).text();

    assert.match(
      await get("/who.lua"),
      new RegExp(` ${WEB_USER.uid ?? Deno.uid()}$`),
      server.log(),
    );
    const worker = await waitFor(server.log, async () => {
      const answer = await get("/who.lua?worker");
      return answer === await get("/who.lua?serve+--sandbox") && answer;
    });
    assert.equal(await get("/who.lua?--no-sandbox+word"), worker);
    await waitFor("the script's line", () => server.log().includes("asked for --no-sandbox+word"));
    const body = "x".repeat(8 << 20);
    assert.ok((await get("/echo.ws", { method: "POST", body })).endsWith(body));
    await checkStreaming(url, site.root);
    // Under a cold start, Apache would wait for the script to end.
    assert.equal(await get("/later.lua"), "sent");
    Deno.writeTextFileSync(`${site.root}/go`, "");
    if (!IS_ROOT) return;

    const sockets = `${site.folder}/cache/linger`;
    const socket = readdirSync(sockets).find((entry) => /-\d+$/.test(entry));
    Deno.chmodSync(`${site.folder}/cache`, 0o755);
    const connect = `socket S, 1, 1, 0; connect(S, pack "S Z*", 1, shift) or print $!`;
    const tried = await execute(["perl", "-e", connect, `${sockets}/${socket}`], NOBODY);
    assert.equal(tried.stdout, "Permission denied");

    // A folder that another user has made is not used, even if this one may enter it.
    Deno.chownSync(sockets, NOBODY.uid, WEB_USER.gid);
    Deno.chmodSync(sockets, 0o770);
    assert.notEqual(await get("/who.lua"), await get("/who.lua"));
    assert.match(server.log(), /linger is not private to this user/);
  });
}

Deno.test("a site's own linger setting is what the printed configurations say", async () => {
  using site = await prepare({ "moongate.lua": "return { linger = 0 }" });
  for (const name of ["nginx", "lighttpd", "cgi"]) {
    assert.doesNotMatch(await site.print(name, "--cgi"), /LINGER/);
    assert.match(await site.print(name, "--cgi", "--linger", "7"), /MOONGATE_LINGER\W+"7"/);
  }
});
