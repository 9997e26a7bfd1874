import assert from "node:assert/strict";
import { isKnownDirective } from "../../../src/apache/config/table.ts";
import { execute } from "../../cli/command.ts";
import { locate, tempFolder, testWith } from "../../support/system.ts";

const MODULES = "/usr/lib/apache2/modules";

testWith(
  ["apache2"],
  "every directive that Apache allows in .htaccess is in the table",
  async () => {
    // In this order, a module comes after those whose symbols it needs.
    const names = [...Deno.readDirSync(MODULES)].flatMap(({ name }) =>
      /^mod_(\w+)\.so$/.exec(name)?.[1] ?? []
    )
      .filter((name) => !/^(mpm_[pw]|lbmethod|heart|php)/.test(name)).sort();
    const lines = names.map((name) => `LoadModule ${name}_module ${MODULES}/mod_${name}.so\n`);
    using folder = tempFolder({ conf: `${lines.join("")}ServerName localhost\nErrorLog log\n` });
    const { stdout, stderr } = await execute([
      locate("apache2"),
      "-d",
      folder.path,
      "-f",
      "conf",
      "-L",
    ]);
    const allowed = Array.from(stdout.matchAll(/^<?(\w+) \(.*\n(?:\t.*\n)*/gm))
      .filter(([entry]) => /and in \.htaccess/.test(entry)).map(([, name]) => name);
    assert.ok(allowed.length > 200, stderr);
    assert.deepEqual(allowed.filter((name) => !isKnownDirective(name)), []);
  },
);
