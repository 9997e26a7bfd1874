/** Large bodies through CGILua itself, on the built executable, as the web server's user. */
import assert from "node:assert/strict";
import { builtMoongate, handOver, WEB_USER } from "../../cli/installed.ts";
import { childrenOf, connect, peakMegabytes } from "../support.ts";
import { startProcess } from "../../support/servers.ts";
import { tempFolder, testWith } from "../../support/system.ts";

const MEGABYTE = "x".repeat(1 << 20);
const HEAD = `--cut\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n`;
const TAIL = "\r\n--cut--\r\n";

testWith(
  ["setpriv"],
  "a 500 MB upload and a 1 GB page keep each process under 200 MB",
  async () => {
    const { program, deno } = await builtMoongate();
    using folder = tempFolder({
      "site/up.lua": `cgilua.put((cgilua.POST.f.file:seek "end"))`,
      "site/down.lua": `local piece = ("x"):rep(65536) for _ = 1, 16384 do cgilua.put(piece) end`,
      "tmp/.keep": "",
    });
    const { path } = folder;
    await handOver(path);
    const { uid, gid } = WEB_USER;
    await using server = startProcess([
      ...uid ? ["setpriv", `--reuid=${uid}`, `--regid=${gid}`, "--clear-groups"] : [],
      ...["env", "-i", "PATH=/usr/bin:/bin", `HOME=${path}`, `TMPDIR=${path}/tmp`],
      ...[`MOONGATE_DENO=${deno}`, program, "serve", "site", "--listen", "127.0.0.1:0"],
      ...["--workers", "1", "--max-body", "1G", "--timeout", "300"],
    ], { log: `${path}/log`, cwd: path });
    const [, url] = await server.until(() => /Listening on (.*)\n/.exec(server.log()));

    using client = await connect(url);
    await client.write(
      "POST /up.lua HTTP/1.1\r\nHost: t\r\nContent-Type: multipart/form-data; boundary=cut\r\n" +
        `Content-Length: ${HEAD.length + 500 * MEGABYTE.length + TAIL.length}\r\n\r\n${HEAD}`,
    );
    for (let i = 0; i < 500; i++) await client.write(MEGABYTE);
    await client.write(TAIL);
    assert.equal(await client.body(), String(500 * MEGABYTE.length));

    let received = 0;
    for await (const piece of (await fetch(`${url}down.lua`)).body) received += piece.length;
    assert.equal(received, 1024 * MEGABYTE.length);
    for (const pid of [server.pid, ...childrenOf(server.pid)]) {
      assert.ok(peakMegabytes(pid) < 200, `${peakMegabytes(pid)} MB`);
    }
    assert.deepEqual([...Deno.readDirSync(`${path}/tmp`)].map(({ name }) => name), [".keep"]);
  },
);
