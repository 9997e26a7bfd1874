import assert from "node:assert/strict";
import { siteTests } from "../../support/sites.ts";

const CONNECT = `local con = assert(require("luasql.sqlite3").sqlite3():connect("site.db"))
  assert(con:execute("create table if not exists visits (n)"))`;

siteTests("SQLite behind a site", {
  args: ["--timeout", "3"],
  files: {
    "app.ws": `${CONNECT}
      con:setautocommit(false)
      return function(env)
        assert(con:execute("insert into visits values (?)", env.QUERY_STRING))
        if env.QUERY_STRING == "fail" then error("halfway") end
        while env.QUERY_STRING == "loop" do end
        if env.QUERY_STRING ~= "forget" then assert(con:commit()) end
        return 200, {}, function() end
      end`,
    "count.lp": `<% ${CONNECT} %><%= con:execute("select count(*) from visits"):fetch() %>`,
  },
}, {
  "parallel requests each commit their own row": async (site) => {
    await Promise.all(Array.from({ length: 6 }, () => site.text("/app.ws")));
    assert.equal(await site.text("/count.lp"), "6");
  },
  "a request that forgets, fails or times out leaves no row and no lock": async (site) => {
    for (const [query, status] of Object.entries({ forget: 200, fail: 500, loop: 504 })) {
      const response = await site.fetch(`/app.ws?${query}`);
      await response.text();
      assert.equal(response.status, status);
      await site.text("/app.ws");
    }
    assert.equal(await site.text("/count.lp"), "9");
  },
});
