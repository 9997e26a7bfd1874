/** How much memory each request leaves behind. */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { endTurn } from "../../../src/system/end_turn.ts";
import { localSite } from "../../support/gateway.ts";

const ROUNDS = 5;
const FIELDS = Array(10).fill("usize");
/** The places in `struct mallinfo2` of the bytes in mapped blocks, and in all others. */
const [MAPPED, ALLOCATED] = [4, 7];

/** It goes on from run to run, so that a cache keyed by it never stops missing. */
let n = 0;

/** The bytes in use in this thread's V8 heap, and by `malloc` in the whole process. */
function memoryInUse() {
  endTurn();
  gc();
  gc();
  const libc = Deno.dlopen("libc.so.6", {
    mallinfo2: { parameters: [], result: { struct: FIELDS } },
  });
  const info = new BigUint64Array(libc.symbols.mallinfo2().buffer);
  libc.close();
  return { heap: Deno.memoryUsage().heapUsed, malloc: Number(info[MAPPED] + info[ALLOCATED]) };
}

/**
 * Serves `sample` in rounds of `requests`, and gives the median round's growth in bytes a request.
 * `prelude` is Lua that runs first. With `isKept`, one state serves every request.
 */
export function slopeOf(sample, { requests, prelude = "", isKept = false }) {
  const body =
    `package.path, package.cpath = "", "" ${prelude} local n, folder = tonumber(query), root .. "/../data" ${sample}`;
  const page =
    `local query, root = cgilua.servervariable "QUERY_STRING", cgilua.script_pdir ${body}`;
  const app = `return function(env)
    local query, root = env.QUERY_STRING, env.DOCUMENT_ROOT ${body}
    return 200, {}, function() end end`;
  const tools = "export const echo = (value: unknown) => value;";
  using site = localSite(
    { "page.lp": `<% ${page} %>`, "app.ws": app, "../tools.ts": tools, "../data/.keep": "" },
    (root) => ({ modules: [{ name: "tools", file: `${dirname(root)}/tools.ts` }] }),
  );
  const marks = Array.from({ length: ROUNDS + 1 }, () => {
    for (let i = 0; i < requests; i++) {
      const { status, log } = site.get(`/${isKept ? "app.ws" : "page.lp"}?${++n}`);
      assert.equal(status, 200, log);
    }
    return memoryInUse();
  });
  const slope = (kind) =>
    marks.slice(1).map((mark, i) => (mark[kind] - marks[i][kind]) / requests)
      .sort((a, b) => a - b)[ROUNDS >> 1];
  return { heap: slope("heap"), malloc: slope("malloc") };
}
