/** The home page of the wiki at https://github.com/yuri/sputnik: a large program, run cold. */
import { cpSync, existsSync } from "node:fs";
import { cgiVariables } from "../../cli/command.ts";
import { locate } from "../../support/system.ts";
import { lines, lingering, timeInTurns } from "../commands.ts";
import { figure, printTable, ratio } from "../report.ts";
import { timeNewWorker } from "../web/new_worker.ts";

const EXPECTED = "<p>What's next?</p>";
const NEEDED = ["wsapi.cgi", "cosmo", "coxpcall", "lfs", "markdown", "md5", "xssfilter", "diff"];

function prepareWiki(checkout, folder) {
  const root = `${folder}/wiki`;
  for (const part of ["sputnik", "saci"]) {
    const source = `${checkout}/${part}/lua`;
    if (!existsSync(source)) throw new Error(`${checkout} is not Sputnik: it has no ${part}/lua`);
    cpSync(source, root, { recursive: true });
  }
  Deno.mkdirSync(`${folder}/wiki-data`);
  Deno.writeTextFileSync(
    `${root}/wiki.ws`,
    `require "sputnik.wsapi_app"
    return sputnik.wsapi_app.new {
      VERSIUM_PARAMS = { "${folder}/wiki-data" }, BASE_URL = "/wiki.ws/", SHOW_STACK_TRACE = true,
      PASSWORD_SALT = "salt", TOKEN_SALT = "salt",
    }`,
  );
  return root;
}

export async function benchSputnik(bench, checkout) {
  if (!locate("lua5.1")) throw new Error("The peer is missing: install lua5.1");
  const root = prepareWiki(checkout, bench.folder);
  // Sputnik would hide a missing module in its error page. This names it.
  await lines(["lua5.1", "-e", NEEDED.map((name) => `require "${name}"`).join(" ")]);
  const env = { ...cgiVariables(root, "/wiki.ws"), SERVER_NAME: "localhost", PATH_INFO: "/" };
  // Sputnik expects the globals `wsapi` and `md5`, which Debian's modules no longer set.
  const inC = `package.path = "${root}/?.lua;${root}/?/init.lua;" .. package.path
    wsapi, md5 = {}, require "md5"
    for name in ("request response util"):gmatch "%a+" do wsapi[name] = require("wsapi." .. name) end
    require("wsapi.cgi").run(dofile "${root}/wiki.ws")`;
  const served = await timeNewWorker({ ...bench, root }, "/wiki.ws/", EXPECTED);
  const [inLua, cold] = [["lua5.1", "-e", inC], [bench.executable]]
    .map((command) => ({ command, env, expected: EXPECTED }));
  const [theirs, ours, behind] = timeInTurns([inLua, cold, lingering(cold)]);
  printTable("Sputnik's home page", ["Request", "ms"], [
    ["As CGI under `lua5.1`", figure(theirs)],
    ["As CGI", figure(ours)],
    ["As lingering CGI", figure(behind)],
    ...served,
  ]);
  console.log(`Lingering CGI against \`lua5.1\`: ${ratio(behind / theirs)}`);
}
