/** The time of one CGI request from a cold start, and through `cgi-fcgi` to a warm server. */
import { locate } from "../../support/system.ts";
import { MOONGATE } from "./contenders.ts";
import { timeInTurns } from "../commands.ts";
import { figure, printTable } from "../report.ts";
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
  const runs = [
    denoRun("An empty `deno run`", "empty.js", ""),
    denoRun("One that only imports `node:vm`", "vm.js", 'import "node:vm";'),
    { name: "The Lua Page as CGI", command: [bench.executable], ...request },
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
      { name: "The same under `wsapi.cgi`", command: ["wsapi.cgi"], ...blog },
    );
  } else console.log("Skipped the blog: no lua-orbit");
  const times = timeInTurns(runs);
  printTable(
    "One CGI request",
    ["Run", "ms", "Against the empty run"],
    runs.map(({ name }, i) => [name, figure(times[i]), `${figure(times[i] / times[0])}x`]),
  );
}
