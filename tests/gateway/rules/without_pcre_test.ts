/** A file of its own, since a process that has once loaded libpcre2 keeps it. */
import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

Deno.test("without libpcre2, whatever a pattern guards is closed", () => {
  using restore = new DisposableStack();
  const { dlopen } = Deno;
  restore.defer(() => Deno.dlopen = dlopen);
  Deno.dlopen = (name, symbols) => dlopen(name.replace("pcre2", "absent"), symbols);
  const guards = [
    "<FilesMatch txt$>\nRequire all denied\n</FilesMatch>",
    "RewriteEngine On\nRewriteRule txt$ - [F]",
    "RedirectMatch 404 txt$",
    "SetEnvIf Request_URI txt$ bad\nDeny from env=bad",
    '<If "%{REQUEST_URI} =~ /txt$/">\nRequire all denied\n</If>',
  ];
  for (const htaccessAccessOnly of [false, true]) {
    using site = localSite({
      "p/a.txt": "",
      "asks.lua": `function handle(r) r:puts(tostring(r:expr("'a' =~ /a/"))) end`,
    }, { htaccessAccessOnly });
    for (const rules of guards) {
      site.write("p/.htaccess", rules);
      const { status, log } = site.get("/p/a.txt");
      assert.deepEqual([status, /\.htaccess:\d.*libpcre2/.test(log)], [403, true], rules);
    }
    site.write("p/.htaccess", "<Files b.txt>\nRequire all denied\n</Files>");
    assert.deepEqual([site.get("/p/a.txt").status, site.get("/asks.lua").status], [200, 500]);
  }
});
