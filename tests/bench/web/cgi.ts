/** The time of one CGI request: from a cold start, and with a server behind it. */
import { locate } from "../../support/system.ts";
import { MOONGATE } from "./contenders.ts";
import { lines, lingering, timeInTurns } from "../commands.ts";
import { figure, printTable, ratio } from "../report.ts";
import { BLOG } from "./site.ts";

export async function benchCgi(bench) {
  await using stack = new AsyncDisposableStack();
  const folder = Deno.makeTempDirSync({ dir: bench.folder });
  const request = {
    expected: "</table>",
    env: {
      MOONGATE_CACHE: `${folder}/cache`,
      GATEWAY_INTERFACE: "CGI/1.1",
      REQUEST_METHOD: "GET",
      DOCUMENT_ROOT: bench.root,
      SCRIPT_NAME: "/table.lp",
      SCRIPT_FILENAME: `${bench.root}/table.lp`,
    },
  };
  const denoRun = (name, file, source) => {
    Deno.writeTextFileSync(`${folder}/${file}`, source);
    const command = [Deno.execPath(), "run", "--no-config", "--no-lock", `${folder}/${file}`];
    return { name, command, env: { DENO_DIR: `${folder}/deno` }, expected: "" };
  };
  const page = (await lines([bench.executable], { env: request.env })).join("\n");
  Deno.writeTextFileSync(`${folder}/page.lua`, `io.write [==[${page}]==]`);
  const runs = [
    {
      name: "`lua5.1` printing the Lua Page",
      command: ["lua5.1", `${folder}/page.lua`],
      ...request,
    },
    denoRun("An empty `deno run`", "empty.js", ""),
    denoRun("One that only imports `node:vm`", "vm.js", 'import "node:vm";'),
    { name: "The Lua Page as CGI", command: [bench.executable], ...request },
    lingering({ name: "The same, lingering", command: [bench.executable], ...request }),
  ];
  if (locate("cgi-fcgi")) {
    const { socket } = await MOONGATE.start(bench, folder, stack);
    const command = ["cgi-fcgi", "-bind", "-connect", socket];
    runs.push({ name: "The same through `cgi-fcgi`", command, ...request });
  } else console.log("Skipped the bridge: no cgi-fcgi");
  const blog = {
    expected: "Post 20",
    env: {
      ...request.env,
      SCRIPT_NAME: "/blog/blog.ws",
      PATH_INFO: "/",
      SCRIPT_FILENAME: `${bench.root}/blog/blog.ws`,
    },
  };
  if (locate(BLOG) && locate("wsapi.cgi")) {
    runs.push(
      { name: "Orbit's blog as CGI", command: [bench.executable], ...blog },
      lingering({ name: "The same, lingering", command: [bench.executable], ...blog }),
      { name: "The same under `wsapi.cgi`", command: ["wsapi.cgi"], ...blog },
    );
  } else console.log("Skipped the blog: no lua-orbit");
  const times = timeInTurns(runs);
  printTable(
    "One CGI request",
    ["Run", "ms", "Against `lua5.1`"],
    runs.map(({ name }, i) => [name, figure(times[i]), ratio(times[i] / times[0])]),
  );
}
