import assert from "node:assert/strict";
import { childrenOf, PAGES } from "../support.ts";
import { siteTests } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";

const parent = tempFolder();
addEventListener("unload", () => parent[Symbol.dispose]());
const TMPDIR = `${parent.path}/absent`;

siteTests("without a usable TMPDIR", { files: PAGES, env: { TMPDIR } }, {
  async "only a body that needs it fails, with its cause, until it is back"(site) {
    const workers = () => site.server && childrenOf(site.server.pid);
    const before = workers();
    const post = async (size) => {
      const response = await site.fetch("/size.ws", { method: "POST", body: new Uint8Array(size) });
      const text = await response.text();
      return response.ok ? Number(text) : response.status;
    };
    assert.equal(await post(65_536), 65_536);
    assert.equal(await post(70_000), 500);
    await site.logged(/Cannot make a temporary file in .*absent: No such file or directory/);
    assert.equal(await site.text("/hello.lp"), "hello");
    Deno.mkdirSync(TMPDIR);
    try {
      assert.equal(await post(70_000), 70_000);
    } finally {
      Deno.removeSync(TMPDIR);
    }
    assert.deepEqual(workers(), before);
  },
});
