import assert from "node:assert/strict";
import { checkDenoVersion, OLDEST_DENO } from "../../src/cli/deno_version.ts";

Deno.test("a Deno that is too old is refused by its version", () => {
  for (const version of ["1.46.3", "2.5.7", "2.7.9"]) {
    const message = new RegExp(`^Deno ${version} at .* needs 2\\.7\\.14 or later`);
    assert.throws(() => checkDenoVersion(version), { message });
  }
  for (const version of ["2.7.14", "2.7.14+abc", "2.10.0", "3.0.0-rc.1"]) checkDenoVersion(version);
});

Deno.test("the README promises the oldest Deno that CI tries", () => {
  const readme = Deno.readTextFileSync(new URL("../../README.md", import.meta.url));
  assert.ok(readme.includes(`Deno ${OLDEST_DENO} or later`));
});
