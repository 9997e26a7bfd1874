import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseApacheConfig } from "../../../src/apache/syntax.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { localSite } from "../../support/gateway.ts";

const WORDS = `<Files </Files> <Limit </Limit> <IfModule </IfModule> <RequireAll> </RequireAll> >
  Require Deny Allow Order from all denied not ip user 10. * ( " \\ # RewriteEngine on RewriteRule
  RewriteCond %{ [F] [OR] - SetEnvIf Redirect 403 AuthType Basic`.split(/\s+/);
const anyLine = fc.array(fc.constantFrom(...WORDS), { maxLength: 4 }).map((line) => line.join(" "));

Deno.test("no .htaccess file makes a request fail with an error of ours", async () => {
  using site = localSite({ "a.txt": "" });
  await fc.assert(
    fc.property(fc.array(anyLine, { maxLength: 6 }), (lines) => {
      site.write(".htaccess", lines.join("\n"));
      assert.match(String(site.get("/a.txt", { REMOTE_ADDR: "" }).status), /^(200|403)$/);
    }),
    fuzzRuns(500),
  );
});

Deno.test("quoted words come back as they were, whatever the line ends and indents", async () => {
  const word = fc.stringMatching(/^[ -[\]-~\xa0-\xff]*$/);
  const layout = fc.tuple(fc.constantFrom("\n", "\r\n", "\r"), fc.constantFrom("", " ", "\t "));
  await fc.assert(
    fc.property(fc.array(fc.array(word)), layout, (lines, [end, indent]) => {
      const quoted = (text) => ` "${text.replaceAll('"', '\\"')}"`;
      const text = lines.map((words) => `${indent}Name${words.map(quoted).join("")}${end}`).join(
        "",
      );
      assert.deepEqual(
        parseApacheConfig(text).map(({ args, line }) => [line, args]),
        lines.map((words, i) => [i + 1, words]),
      );
    }),
    fuzzRuns(),
  );
});
