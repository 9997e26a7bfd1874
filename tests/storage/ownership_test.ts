/** What root does to a shelf must leave it to the site. Only root can run these. */
import assert from "node:assert/strict";
import { execute } from "../cli/command.ts";
import { builtMoongate, moongateCommand } from "../support/program.ts";
import { tempFolder, testWith } from "../support/system.ts";

const SITE_USER = 65534;
const DUMP = '{"format":"moongate-shelf","version":1}\n{"key":"k","value64":"QiE="}\n{"count":1}\n';
const FOLDERS = {
  "its own": { uid: SITE_USER, gid: SITE_USER, mode: 0o755 },
  "its group's": { uid: 0, gid: SITE_USER, mode: 0o775 },
};

function siteIn({ uid, gid, mode }) {
  const folder = tempFolder({
    "write.lua": `local db = assert(require("shelve").open("data"))
    db.n = (db.n or 0) + 1 print(db.k, db.n)`,
  });
  Deno.chownSync(folder.path, uid, gid);
  Deno.chmodSync(folder.path, mode);
  const strictly = ["sh", "-c", 'umask 077; exec "$@"', "sh", ...moongateCommand()];
  return {
    ...folder,
    restore: (...flags) =>
      execute([...strictly, "shelve", "import", ...flags, "data"], {
        cwd: folder.path,
        stdin: DUMP,
      }),
    async write() {
      const { program, bin } = builtMoongate();
      const { stdout, stderr } = await execute([program, "run", "write.lua"], {
        cwd: folder.path,
        uid: SITE_USER,
        gid: SITE_USER,
        clearEnv: true,
        env: { PATH: `${bin}:/usr/bin:/bin`, HOME: folder.path },
      });
      return stdout || stderr;
    },
  };
}

if (Deno.uid() === 0) {
  for (const [name, folder] of Object.entries(FOLDERS)) {
    testWith(
      ["sh"],
      `the site can write a shelf that root restores in ${name} folder`,
      async () => {
        using site = siteIn(folder);
        assert.match((await site.restore()).stderr, /Imported 1 entry\n$/);
        assert.equal(await site.write(), "true\t1\n");
        assert.match((await site.restore("--replace")).stderr, /Imported 1 entry\n$/);
        assert.equal(await site.write(), "true\t1\n");
      },
    );
  }

  testWith(["sh"], "root is told when the folder does not show whose the shelf is", async () => {
    using site = siteIn({ uid: 0, gid: 0, mode: 0o777 });
    assert.match((await site.restore()).stderr, /data belongs to root.*chown/);
  });
}
