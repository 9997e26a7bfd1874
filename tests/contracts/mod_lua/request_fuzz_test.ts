/** The whole request object, under Apache and under Moongate, for generated requests. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromBytes, toBytes } from "../../../src/system/bytes.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { startSite } from "../../support/sites.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { CASE } from "./generated_cases.ts";
import { HTTPD_NEEDS, startHttpd } from "./httpd.ts";

const PROBE = Deno.readTextFileSync(
  new URL("../../fixtures/apache_probe/probe.lua", import.meta.url),
);
const SECTIONS = [
  ["Location", String.raw`\.lua/(?<first>[^/]+)(?<rest>/.*)?`],
  ["Directory", "/(?<folder>d)/"],
  ["Files", String.raw`^(?<file>\w+)\.lua$`],
];
const SITE = {
  "probe.lua": PROBE,
  "d/probe.lua": PROBE,
  ".httpd.conf": "AddHandler lua-script .lua\n" +
    SECTIONS.map(([name, pattern]) => `<${name}Match ${pattern}>\nLuaScope once\n</${name}Match>\n`)
      .join(""),
  "moongate.lua": `return { lua = "5.3", htaccess = false, apache = { sections = { ${
    SECTIONS.map(([name, pattern]) => `{ ${name.toLowerCase()}_match = [==[${pattern}]==] }`)
  } } } }`,
};
const OWN_HEADER = /^(date|server|connection|content-length|transfer-encoding|x-request-id):/i;

function bytesOf({ method, path, protocol, host, headers, body: [text, type] = [] }, number) {
  const lines = [["Host", host], ["Connection", "close"], ["X-Case", number], ...headers];
  if (text !== undefined) lines.push(["Content-Length", text.length]);
  if (type !== undefined) lines.push(["Content-Type", type]);
  const head = lines.map((line) => `${line.join(": ")}\r\n`).join("");
  return toBytes(`${method} ${path} ${protocol}\r\n${head}\r\n${text ?? ""}`);
}

/** Apache leaves a blank in a cookie for each attribute that it lacks, and ends it with `;`. */
function withoutBlanks(line) {
  // As it sends Vary, it drops the blanks and the repeats.
  if (line.startsWith("vary: ")) return `vary: ${[...new Set(line.slice(6).split(/, */))]}`;
  if (!/set-cookie/i.test(line)) return line.replace(/: $/, ":");
  return line.replace(/ +/g, " ").replace(/;? ?(?="|$)/g, "");
}

/** The status, the headers that the script made, and each line that it printed. */
async function observe({ url }, request) {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) });
  await connection.write(request);
  const response = fromBytes(await new Response(connection.readable).bytes());
  const [head, body] = response.split(/\r\n\r\n(.*)/s);
  const [statusLine, ...headers] = head.split("\r\n");
  const status = `status\t${statusLine.split(" ")[1]}`;
  if (!body.includes("\nlater uri\t")) return [status];
  const sent = headers.filter((line) => !OWN_HEADER.test(line))
    .map((line) => withoutBlanks(line.replace(/^[^:]*/, (name) => name.toLowerCase()))).sort();
  const lines = body.replace(/(^|\r\n)[\da-f]+\r\n/g, "").trim().split("\n");
  return [status, `headers\t${sent.join(" | ")}`, ...lines.map(withoutBlanks)];
}

/** We read some loose forms of dates that APR does not. */
function isUnreadDate(line) {
  return /^return r\.date_parse_rfc.*\t$/.test(line);
}

testWith(HTTPD_NEEDS, "a handler sees and does the same as under Apache", async () => {
  const cases = await fc.sample(CASE, fuzzRuns(200));
  const steps = cases.map(({ steps }, i) => [
    `.cases/${i}`,
    `return { ${steps.map((step) => `[==[${step}]==]`).join(", ")} }`,
  ]);
  using folder = tempFolder({ ...SITE, ...Object.fromEntries(steps) });
  Deno.chmodSync(folder.path, 0o755);
  await using httpd = await startHttpd(folder.path);
  await using site = await startSite({ root: folder.path });
  let handled = 0;
  for (const [i, each] of cases.entries()) {
    const request = bytesOf(each, i);
    const [ours, theirs] = await Promise.all([observe(site, request), observe(httpd, request)]);
    if (theirs.length > 1) handled++;
    const compared = (lines) => ({
      request: fromBytes(request),
      lines: lines.filter((_, at) => !isUnreadDate(theirs[at])),
    });
    assert.deepEqual(compared(ours), compared(theirs));
  }
  assert.ok(handled > cases.length * 0.8, "most requests reach the handler");
});
