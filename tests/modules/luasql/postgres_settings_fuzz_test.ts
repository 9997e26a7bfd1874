import assert from "node:assert/strict";
import * as fc from "fast-check";
import { postgresSettings } from "../../../src/storage/sql/server/postgres_settings.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const text = fc.string({ minLength: 1, unit: fc.constantFrom(..."ab '\\=@:/?&%\n") });
const settingsOf = (database, rest = {}, env = {}) =>
  postgresSettings({ driver: "postgres", database, ...rest }, (name) => env[name]);

Deno.test("any value survives each spelling of a connection string", async () => {
  await fc.assert(
    fc.property(text, text, (password, dbname) => {
      const quoted = (value) => `'${value.replace(/['\\]/g, "\\$&")}'`;
      const bare = (value) => value.replace(/['\\\s]/g, "\\$&");
      const spellings = [
        ` password = ${quoted(password)} dbname=${bare(dbname)} user=u host=::1`,
        `postgres://u:${encodeURIComponent(password)}@[::1]/${encodeURIComponent(dbname)}`,
      ];
      for (const spelling of spellings) {
        assert.deepEqual(settingsOf(spelling), { password, dbname, user: "u", host: "::1" });
      }
    }),
    fuzzRuns(),
  );
});

Deno.test("an argument beats the connection string, which beats the environment", () => {
  const env = { PGUSER: "env", PGHOST: "env", PGPORT: "1" };
  assert.deepEqual(settingsOf("user=string host=string", { user: "argument", host: "" }, env), {
    user: "argument",
    host: "string",
    port: "1",
  });
});

Deno.test("a malformed connection string is refused without quoting it", () => {
  assert.throws(() => settingsOf("user=u password='secret"), {
    message: "malformed connection string at character 8",
  });
});
