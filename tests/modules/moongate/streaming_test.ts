/** `moongate.web` in every contract and under every launcher, and the examples of its guide. */
import assert from "node:assert/strict";
import { readIfThere, waitFor } from "../../support/servers.ts";
import { siteTests } from "../../support/sites.ts";

const GUIDE = Deno.readTextFileSync(new URL("../../../docs/streaming.md", import.meta.url));
const EXAMPLES = Object.fromEntries(
  Array.from(
    GUIDE.matchAll(/^```\w+\n((?:<!)?-- (\S+).*?)^```/gms),
    ([, code, name]) => [name, code],
  ),
);

/** Each step waits for a file that the test makes once it has seen the step before. */
const STEPS = `local web = require "moongate.web"
  return function(name, write)
    local function await(step)
      while not io.open(name .. step) do require("socket").sleep(0.02) end
    end
    web.timeout(45)
    write "a" web.flush() await ".1"
    write "b" web.finish() await ".2"
    write "c" io.open(name .. ".done", "w"):write("done"):close()
  end`;
const CONTRACTS = {
  "a.lp": `<% require "steps"("a.lp", cgilua.put) %>`,
  "a.cgi":
    `#!/usr/bin/lua\nio.write "Content-Type: text/plain\\n\\n" require "steps"("a.cgi", io.write)`,
  "a.ws": `return function() return 200, {},
    coroutine.wrap(function() require "steps"("a.ws", coroutine.yield) end) end`,
  "a.lua": `function handle(r) require "steps"("a.lua", function(text) r:puts(text) end) end`,
  "hs.lp": `<% require "steps"("hs.lp", write) %>`,
};
const SETTINGS = `return { kind = { ["hs.lp"] = "hsminweb" }, xavante = { setup = function()
  xavante.httpd.addHandler("_", "/xavante", function(_, res)
    require "steps"("xavante", function(text) res:send_data(text) end)
  end)
end } }`;

async function readText(reader, isEnough) {
  let text = "";
  for (let piece; !isEnough(text) && !(piece = await reader.read()).done;) text += piece.value;
  return text;
}

async function open(site, path) {
  const response = await site.fetch(path);
  assert.equal(response.status, 200);
  return response.body.pipeThrough(new TextDecoderStream()).getReader();
}

const written = (site, name, text) =>
  waitFor(() => `${name}:\n${site.log()}`, () => readIfThere(`${site.root}/${name}`) === text);

siteTests("moongate.web", {
  files: { ...EXAMPLES, ...CONTRACTS, "steps.lua": STEPS, "moongate.lua": SETTINGS },
}, {
  async "each contract flushes, finishes and goes on"(site) {
    for (const name of [...Object.keys(CONTRACTS), ...site.launcher === "cgi" ? [] : ["xavante"]]) {
      const reader = await open(site, `/${name}`);
      assert.equal(await readText(reader, (text) => text !== ""), "a", name);
      Deno.writeTextFileSync(`${site.root}/${name}.1`, "");
      assert.equal(await readText(reader, () => false), "b", name);
      Deno.writeTextFileSync(`${site.root}/${name}.2`, "");
      await written(site, `${name}.done`, "done");
    }
  },
  async "the guide's examples"(site) {
    assert.deepEqual(Object.keys(EXAMPLES), ["progress.lp", "clock.lua", "order.lua", "order.ws"]);
    assert.match(await site.text("/progress.lp?name=%3Cb"), /Importing &lt;b<[^]*Step 3 of 3/);
    const clock = await open(site, "/clock.lua");
    const events = await readText(clock, (text) => text.split("\n\n").length > 2);
    assert.match(events, /^(data: \d\d:\d\d:\d\d\n\n){2}/);
    await clock.cancel();
    for (const [i, path] of ["/order.lua", "/order.ws"].entries()) {
      assert.equal(await site.text(path), "Thank you.");
      await written(site, ".orders", "one more\n".repeat(i + 1));
    }
  },
});

siteTests("moongate.web.timeout", {
  args: ["--timeout", "2"],
  files: {
    // Longer than the supervisor's own wait for a script that is past its limit.
    "long.lua":
      `require("moongate.web").timeout(60) require("socket").sleep(4.5) cgilua.put "done"`,
  },
}, {
  async "lets a request outlast the site's limit"(site) {
    assert.equal(await site.text("/long.lua"), "done");
  },
});
