/** What the servers' and libpq's own settings do to a connection. */
import assert from "node:assert/strict";
import { MysqlClient } from "../../../src/storage/sql/server/mysql.ts";
import { readBytesWith } from "../../../src/storage/sql/server/postgres_wire.ts";
import { certifyServer, MARIADB, POSTGRES } from "../../support/databases.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { freePort, tempFolder, testWith } from "../../support/system.ts";
import { cgiVariables, moongate } from "../../cli/command.ts";
import { HELPERS, homeAt, originalDriver } from "./support.ts";

async function assertAsOriginal(source) {
  assert.equal(runLua(`${HELPERS} ${source}`), await runOriginalLua(`${HELPERS} ${source}`));
}

testWith(
  [...MARIADB.needs, ...originalDriver("mysql")],
  "MariaDB's settings",
  async (t) => {
    await using server = await MARIADB.start();
    const again = (first, second) =>
      `local con = ${server.connect} ${first} con:close() con = ${server.connect} ${second}`;

    await t.step("the next user of a connection has no role", async () => {
      await server.admin("create role r1; grant r1 to moon");
      await assertAsOriginal(
        again(`assert(con:execute "set role r1")`, `show(one(con, "select current_role()"))`),
      );
    });

    await t.step("init_connect applies to every connection", async () => {
      await server.admin(`set global init_connect = "set names latin1, time_zone = '+03:00'"`);
      const ask = `show(one(con, "select @@character_set_client, @@time_zone"))`;
      // A connection from before the change may still be waiting to be used again.
      runLua(`${server.connect}:close()`);
      await assertAsOriginal(again(ask, ask));
      await server.admin("set global init_connect = ''");
    });

    const connect = (user, password) =>
      `require("luasql.mysql").mysql():connect("app", "${user}", "${password}", "127.0.0.1", ${server.port})`;

    await t.step("an account identified by ed25519 logs in", async () => {
      await server.admin(`install soname 'auth_ed25519';
      create user ed identified via ed25519 using password('p\u00e4ss'); grant all on app.* to ed`);
      const attempt = (password) =>
        `local con = ${
          connect("ed", password)
        } show(con and one(con, "select user() like 'ed@%'"))`;
      assert.equal(
        runLua(`${HELPERS} ${attempt("p\\195\\164ss")} ${attempt("wrong")}`),
        "<1>\nnil\n",
      );
    });
  },
);

testWith(
  [...POSTGRES.needs, ...originalDriver("postgres"), "openssl"],
  "libpq's settings",
  async (t) => {
    await using server = await POSTGRES.start();
    const { host, port, password } = server;
    const asking = (options, question) =>
      `local con = require("luasql.postgres").postgres():connect("dbname=app user=moon ${options}")
     show(con and one(con, "${question}"))`;
    const login = `host=${host} port=${port} password=${password}`;

    await t.step("the database's own client_encoding holds", async () => {
      await server.admin("ALTER DATABASE app SET client_encoding = 'LATIN1'");
      await assertAsOriginal(asking(login, "select chr(233)").repeat(2));
      await server.admin("ALTER DATABASE app RESET client_encoding");
    });

    await t.step("several hosts, and the options that choose among them", async () => {
      const options = [
        "keepalives=1 keepalives_idle=30 keepalives_count=2 gssencmode=disable",
        "target_session_attrs=read-write",
        "target_session_attrs=standby",
        "target_session_attrs=prefer-standby",
        "fallback_application_name=app",
        `host=${host},${host} port=${freePort()},${port}`,
        "channel_binding=require",
      ];
      await assertAsOriginal(
        options.map((each) => asking(`${login} ${each}`, "show application_name")).join("\n"),
      );
    });

    await t.step("a sandboxed CGI request, which has no home folder, connects", async () => {
      using site = tempFolder({ "www/a.lp": `<% ${HELPERS} ${asking(login, "select 7")} %>` });
      const { stdout, stderr } = await moongate(["cgi"], {
        env: {
          ...homeAt(""),
          ...cgiVariables(`${site.path}/www`, "/a.lp"),
          MOONGATE_DATA: `${site.path}/data`,
          MOONGATE_SANDBOX: "1",
          MOONGATE_ALLOW_NET: `${host}:${port}`,
        },
      });
      assert.match(stdout, /<7>/, stderr);
    });

    const { authority, stranger } = await certifyServer(server);
    await server.admin("ALTER SYSTEM SET ssl = on");
    await server.stop();
    await server.start();

    /** Variables and the home folder belong to a process, so each side gets one. */
    async function assertSameIn(files, variables, source) {
      using home = tempFolder({ ...files, "test.lua": `${HELPERS} ${source}` });
      for (const name of Object.keys(files)) Deno.chmodSync(`${home.path}/${name}`, 0o600);
      const env = { ...homeAt(home.path), ...variables };
      const ours = await moongate(["run", `${home.path}/test.lua`], { env });
      assert.equal(ours.stdout, await runOriginalLua(`${HELPERS} ${source}`, { env }));
      return ours.stdout;
    }

    await t.step("PGTZ, PGDATESTYLE and the password file", async () => {
      const files = { ".pgpass": `other:*:*:*:wrong\n${host}:*:app:moon:${password}\n` };
      const source = asking(`host=${host} port=${port}`, "select to_timestamp(86400 * 40)");
      const output = await assertSameIn(
        files,
        { PGTZ: "Asia/Tokyo", PGDATESTYLE: "German" },
        source,
      );
      assert.equal(output, "<10.02.1970 09:00:00 JST>\n");
    });

    await t.step(
      "root.crt is obeyed, and verify-full checks the name and not the address",
      async () => {
        const check = (options) =>
          asking(`port=${port} password=${password} hostaddr=${host} ${options}`, "select 1");
        const source = [
          "sslmode=require",
          "sslmode=verify-full host=localhost",
          "sslmode=verify-full host=other.test",
        ].map(check).join("\n");
        const withRoot = (file) =>
          assertSameIn({ ".postgresql/root.crt": Deno.readTextFileSync(file) }, {}, source);
        assert.equal(await withRoot(authority), "<1>\n<1>\nnil\n");
        assert.equal(await withRoot(stranger), "nil\nnil\nnil\n");
      },
    );
  },
);

Deno.test("a change to the private parts of pg or mysql2 is loud", () => {
  assert.throws(() => readBytesWith({}), /pg-protocol .* the parser's reader has changed/);
  assert.throws(
    () => new MysqlClient({ clientEncoding: "utf8" }),
    /mysql2 .* serverStatus has changed/,
  );
});
