/** The benchmarks are too slow for CI, but a rename in the source must not break them unnoticed. */
import assert from "node:assert/strict";
import { execute } from "../cli/command.ts";

Deno.test("every part of the benchmark loads", async () => {
  const command = [Deno.execPath(), "run", "-A", `${import.meta.dirname}/main.ts`, "unknown"];
  assert.match((await execute(command)).stderr, /^Unknown part "unknown": choose from engine, /);
});
