import { assertShows } from "../compare.ts";

Deno.test("uuid gives random UUIDs, whatever the seed", () =>
  assertShows(`uuid = require "uuid" function seeded() uuid.randomseed(1) return uuid() end`, [
    [`uuid.isvalid(uuid.new()), uuid.new():sub(15, 15), uuid.isvalid "x"`, `true "4" false`],
    ["seeded() == seeded()", "false"],
    [`select(2, pcall(uuid.new, "time")):match "not supported"`, `"not supported"`],
  ]));
