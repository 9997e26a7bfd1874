/** `deno task leaks [FILTER [REQUESTS]]` prints the memory that each library leaks in a request. */
import { printTable } from "../report.ts";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { makeCertificates, serveCertificates } from "../../system/net/certificates.ts";
import { SAMPLES } from "./samples.ts";
import { slopeOf } from "./slope.ts";

const [filter = "", requests = "1000"] = Deno.args;

await using postgres = await POSTGRES.start();
await using mysql = await MARIADB.start();
using files = await makeCertificates();
await using web = await serveCertificates(files, ["good"]);
const prelude = `local connect = {
  postgres = function() return ${postgres.connect} end,
  mysql = function() return ${mysql.connect} end,
  http = ${web.ports.plain}, https = ${web.ports.good}, authority = "${files.path}/ca.crt",
}`;

const rows = Object.keys(SAMPLES).filter((name) => name.match(filter)).map((name) => {
  const slopes = [false, true].flatMap((isKept) =>
    Object.values(slopeOf(SAMPLES[name], { requests: Number(requests), prelude, isKept }))
  );
  const row = [name, ...slopes.map((bytes) => `${Math.round(bytes)}`)];
  console.error(row.join("\t"));
  return row;
});
printTable(
  "Bytes that a request leaves behind",
  ["Library", "New states: heap", "malloc", "One kept state: heap", "malloc"],
  rows,
);
