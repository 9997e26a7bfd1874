import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

Deno.test("MergeBase takes the base above, unless that folder was merged without it, as in Apache", () => {
  const files = {
    "sub/.htaccess": "RewriteEngine On\nRewriteBase /sub/",
    "sub/deep/.htaccess": "RewriteOptions MergeBase\nRewriteRule ^(.*)$ a.txt [END]",
    "sub/a.txt": "",
  };
  using two = localSite(files);
  using three = localSite({ ...files, ".htaccess": "RewriteEngine On" });
  assert.deepEqual([two, three].map((site) => site.get("/sub/deep/none").status), [200, 404]);
});
