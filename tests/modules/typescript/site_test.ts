/** A site whose Lua calls TypeScript, under each launcher. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { waitFor } from "../../support/servers.ts";
import { siteTests } from "../../support/sites.ts";

const TOOLS = `import { greeting } from "./lib/words.js";
import secret from "./lib/keys.json" with { type: "json" };
import "./lib/old.cjs";
export async function fail(message: string): Promise<never> {
  await new Promise((resolve) => setTimeout(resolve, 1));
  throw new RangeError(message);
}
export const greet = (name: string) => \`\${greeting} \${name} \${secret.key}\`;
export const word = async (name: string) =>
  (await import(\`./words/\${name}.json\`, { with: { type: "json" } })).default;
export const pid = () => Deno.pid;
export const variable = (name: string) => Deno.env.get(name);
export const exit = () => Deno.exit(3);
export const wait = () => new Promise(() => {});
export async function spin() {
  Deno.writeTextFileSync("spinning", String(Deno.pid));
  await new Promise((resolve) => setTimeout(resolve, 1));
  while (true);
}
export function stray() {
  console.log("printed");
  Promise.reject(new Error("nobody waits"));
  return "done";
}
export const read = (path: string) => Deno.readTextFileSync(path);
export const connect = (port: number) => Deno.connect({ hostname: "127.0.0.1", port });
`;

const FILES = {
  "moongate.lua": `return { modules = { tools = "tools.ts" } }`,
  "tools.ts": TOOLS,
  "lib/words.js": `export const greeting = "Hello";`,
  "lib/keys.json": `{ "key": 7 }`,
  "lib/old.cjs": `require("./older.js");`,
  "lib/older.js": "",
  "words/en.json": `"moon"`,
  "other.ts": "",
  "tools.ts~": "",
  "node_modules/unused/index.js": "",
  "browser.js": "// for all",
  "style.css": "/* for all */",
  "run.lp":
    `<%= assert(loadstring("local tools = require 'tools' return " .. cgilua.QUERY.q))() %>`,
  "kept.ws": `local tools = require "tools"
    return function() return 200, {}, coroutine.wrap(function()
      coroutine.yield(tools.greet("app") .. tostring(tools.added))
    end) end`,
};

const url = (code) => `/run.lp?q=${encodeURIComponent(code)}`;
const lua = (site, code) => site.text(url(code));
const write = (site, name, text) => Deno.writeTextFileSync(`${site.root}/${name}`, text);

async function statusOf(site, path) {
  const response = await site.fetch(path);
  await response.body?.cancel();
  return response.status;
}

siteTests("TypeScript modules", { files: FILES, env: { MOONGATE_WORKERS: "1" } }, {
  async "no source is sent, even before a module is required"(site) {
    Deno.symlinkSync("lib/keys.json", `${site.root}/link.json`);
    const open = ["browser.js", "style.css"];
    for (const name of ["link.json", ...Object.keys(FILES).filter((n) => !/\.(lp|ws)$/.test(n))]) {
      assert.equal(await statusOf(site, `/${name}`), open.includes(name) ? 200 : 404, name);
    }
    write(site, "words/de.json", `"Mond"`);
    assert.equal(await statusOf(site, "/words/de.json"), 404);
  },

  async "a call gives its result, and a promise is awaited"(site) {
    assert.equal(await lua(site, `tools.greet("Zoë") .. tools.word("en")`), "Hello Zoë 7moon");
  },

  async "an error has its TypeScript line"(site) {
    const message = `${site.root}/tools.ts:6: RangeError: too far`;
    assert.equal(await lua(site, `select(2, pcall(tools.fail, "too far"))`), message);
    assert.equal(await statusOf(site, url(`tools.fail("too far")`)), 500);
    await site.logged(/tools\.ts:6: in function 'fail'[^]*run\.lp:1/);
  },

  async "output and stray errors go to the log, and an exit is an error"(site) {
    assert.equal(await lua(site, "tools.stray()"), "done");
    await site.logged(/printed[^]*Unhandled rejection: Error: nobody waits[^]*tools\.ts:22/);
    assert.match(
      await lua(site, `select(2, pcall(tools.exit)) .. tools.greet(", again")`),
      /tools\.exit: the TypeScript process ended with status 3Hello , again/,
    );
  },

  async "the process lasts until a file changes"(site) {
    const pid = await lua(site, "tools.pid()");
    assert.equal(await lua(site, "tools.pid()") === pid, site.launcher !== "cgi" || site.lingers);
    assert.equal(await lua(site, `tostring(tools.variable("QUERY_STRING"))`), "nil");
    assert.equal(await site.text("/kept.ws"), "Hello app 7nil");
    write(site, "lib/words.js", `export const greeting = "Hallo";`);
    assert.equal(await lua(site, `tools.greet("x")`), "Hallo x 7");
    write(site, "tools.ts", `${TOOLS}export const added = true;`);
    assert.equal(await site.text("/kept.ws"), "Hallo app 7true");
  },

  async "a module that does not compile hides what it might import, until it is mended"(site) {
    write(site, "tools.ts", `${TOOLS}let = = 1;`);
    assert.equal(await statusOf(site, url("1")), 500);
    await site.logged(/tools\.ts:27: .*Expression expected/);
    assert.equal(await statusOf(site, "/lib/keys.json"), 404);
    assert.equal(await statusOf(site, "/style.css"), 200);
    write(site, "tools.ts", TOOLS);
    assert.equal(await lua(site, `tools.greet("x")`), "Hallo x 7");
    assert.equal(await statusOf(site, "/browser.js"), 200);
  },
});

siteTests("TypeScript that never returns", {
  files: FILES,
  launchers: ["serve", "cgi"],
  args: ["--timeout", "3"],
  env: { MOONGATE_WORKERS: "1" },
}, {
  async "is ended at the time limit, and the site goes on"(site) {
    if (site.launcher === "serve") assert.equal(await statusOf(site, url("tools.wait()")), 504);
    assert.equal(await statusOf(site, url("tools.spin()")), 504);
    const pid = Deno.readTextFileSync(`${site.root}/spinning`);
    await waitFor(() => "the loop to be ended", () => !existsSync(`/proc/${pid}`));
    assert.equal(await lua(site, `tools.greet("x")`), "Hello x 7");
  },
});

siteTests("TypeScript under --dev", { files: FILES, launchers: ["serve"], args: ["--dev"] }, {
  async "the error page shows the line"(site) {
    assert.match(
      await lua(site, `tools.fail("<b>")`),
      /<h1>tools\.ts:6: RangeError: &lt;b&gt;[^]*<mark data-line="6"> {2}throw new RangeError/,
    );
  },

  async "the browser is told of a changed import"(site) {
    const version = async () => {
      const response = await site.fetch("/", { headers: { "X-Moongate-Watch": "1" } });
      await response.body?.cancel();
      return response.headers.get("X-Moongate-Version");
    };
    const before = await version();
    assert.equal(await version(), before);
    write(site, "lib/keys.json", `{ "key": 88 }`);
    assert.notEqual(await version(), before);
  },
});

siteTests("TypeScript in the sandbox", { files: FILES, args: ["--sandbox"] }, {
  async "runs, and is confined"(site) {
    assert.equal(await lua(site, `tools.greet("x") .. tools.word("en")`), "Hello x 7moon");
    Deno.writeTextFileSync(`${site.folder}/private`, "secret");
    assert.match(
      await lua(site, `select(2, pcall(tools.read, "../private"))`),
      /Permission denied/,
    );
    const { port } = new URL(site.url);
    assert.match(await lua(site, `select(2, pcall(tools.connect, ${port}))`), /net access/);
    assert.equal(await statusOf(site, "/lib/keys.json"), 404);
    assert.equal(await statusOf(site, "/browser.js"), 200);
  },
});
