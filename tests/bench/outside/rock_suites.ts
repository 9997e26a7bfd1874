/** The test suites of four rocks, run on Debian's builds of them through the bridge. */
import { lines } from "../commands.ts";
import { printTable } from "../report.ts";

const LPEG = `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/lpeg.so`;

/** `require "lpeg"` is always built in, and the suite would stop at its first failure. */
const COUNT_LPEG = `package.preload.lpeg = package.loadlib("${LPEG}", "luaopen_lpeg")
  local passed, all = 0, 0
  function assert(ok, ...) passed, all = passed + (ok and 1 or 0), all + 1 return ok, ... end
  dofile "test.lua"
  print(passed .. " of " .. all .. " assertions")`;

const lastLine = (output) => output.at(-1).replace(/ : .*/, "");
const countOks = (output) => `${output.filter((line) => line.startsWith("ok")).length} pass`;

/** Each is a folder, the arguments that run the suite there, and what sums its output up. */
const SUITES = [
  // Two tests expect `collectgarbage "count"` to return to within 2 KB, which V8's heap does not.
  ["luaexpat", ["/usr/bin/busted", "-o", "plainTerminal", "--filter-out", "garbage"], lastLine],
  ["lrexlib/test", ["runtest.lua", "pcre2"], lastLine],
  ["lua-zlib", ["test.lua"], countOks],
  ["lpeg", ["-e", COUNT_LPEG], lastLine],
];

/** `suites` holds checkouts of the versions that Debian has, under the names above. */
export async function runRockSuites({ executable, folder }, suites) {
  const rows = [];
  for (const [name, args, sumUp] of SUITES) {
    const options = { cwd: `${suites}/${name}`, env: { TMPDIR: folder } };
    const run = async (...command) => sumUp(await lines([...command, ...args], options));
    rows.push([name, await run(executable, "run", "--lua=5.1"), await run("lua5.1")]);
  }
  printTable("The rocks' own suites", ["Suite", "Moongate", "lua5.1"], rows);
}
