/** Every TLS client against one matrix of certificates, beside libpq and LuaSec. */
import assert from "node:assert/strict";
import { moongate } from "../../cli/command.ts";
import { HELPERS, homeAt, originalDriver } from "../../modules/luasql/support.ts";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { makeCertificates, serveCertificates } from "./certificates.ts";

/** The strictest check that each certificate passes, for the host 127.0.0.1. */
const MATRIX = {
  "good": "full",
  "chained": "full",
  "misnamed": "chain",
  "name-only": "chain",
  "expired": "none",
  "unsigned": "none",
  "forged": "none",
  "client-only": "none",
  "by-a-leaf": "none",
  "malformed": "none",
  "v1": "none",
  "v1-expired": "none",
  "v1-forged": "none",
  "v1-issuer": "none",
};
const CHECKS = ["none", "chain", "full"];

/** The one place where OpenSSL's clients differ: they can check a v1 certificate. */
const ORIGINAL = { ...MATRIX, v1: "chain" };

/**
 * `clients` maps a name to a check, and to a Lua expression that gives an object or `nil, reason`.
 * Asserts which of them connect, and gives the reasons of those that do not.
 */
async function assertOutcomes(run, passes, clients) {
  const source = Object.values(clients).map(([, attempt]) =>
    `do local ok, why = ${attempt} print(ok and "connects" or "refuses " .. why:gsub("\\n", " ")) end`
  );
  const lines = (await run(source.join("\n"))).trimEnd().split("\n");
  const verdict = (check) =>
    CHECKS.indexOf(check) <= CHECKS.indexOf(passes) ? "connects" : "refuses";
  assert.deepEqual(
    Object.keys(clients).map((name, i) => `${name} ${lines[i].split(" ")[0]}`),
    Object.entries(clients).map(([name, [check]]) => `${name} ${verdict(check)}`),
    lines.join("\n"),
  );
  return lines.filter((line) => line !== "connects");
}

async function assertOurs(certificate, clients) {
  for (const reason of await assertOutcomes(runLua, MATRIX[certificate], clients)) {
    assert.match(reason, /certificate/);
    if (/^v1(?!-issuer)/.test(certificate)) assert.match(reason, /v1.*Issue it again.*-extfile/);
  }
}

/** Runs Lua in a process of its own, since the variables are read once. */
async function runWith(env, source) {
  using folder = tempFolder({ "test.lua": source });
  return await moongate(["run", `${folder.path}/test.lua`], { env });
}

function install(server, files, name) {
  const { uid, gid } = Deno.statSync(server.folder);
  for (const ending of ["crt", "key"]) {
    const path = `${server.folder}/data/server.${ending}`;
    Deno.copyFileSync(`${files.path}/${name}.${ending}`, path);
    Deno.chownSync(path, uid, gid);
  }
}

testWith(
  ["openssl", "nginx", "lua5.1", "/usr/share/lua/5.1/ssl/https.lua"],
  "HTTPS and the matrix of certificates",
  async (t) => {
    using files = await makeCertificates();
    await using server = await serveCertificates(files, Object.keys(MATRIX));
    const ca = `${files.path}/ca.crt`;
    const get = (name, options = "") =>
      `require("ssl.https").request { url = "https://127.0.0.1:${
        server.ports[name]
      }/", ${options} }`;
    for (const name of Object.keys(MATRIX)) {
      await t.step(name, async () => {
        const none = ["none", get(name, `verify = "none"`)];
        const peer = get(name, `verify = "peer", cafile = "${ca}"`);
        await assertOurs(name, { none, peer: ["full", peer] });
        // LuaSec never checks the name.
        await assertOutcomes(runOriginalLua, ORIGINAL[name], { none, peer: ["chain", peer] });
      });
    }

    await t.step("an authority added to the runtime's own", async () => {
      const clients = Object.entries(MATRIX).map((
        [name, passes],
      ) => [name, [passes === "full" ? "none" : "full", get(name)]]);
      const run = async (source) => (await runWith({ DENO_CERT: ca }, source)).stdout;
      await assertOutcomes(run, "none", Object.fromEntries(clients));
    });

    await t.step("a file that holds no authority trusts nobody", async () => {
      await assertOurs("unsigned", { empty: ["full", get("good", `cafile = "/dev/null"`)] });
    });

    await t.step("an intermediate authority can be the trusted one", async () => {
      const middle = get("chained", `cafile = "${files.path}/middle.crt"`);
      await assertOurs("chained", { middle: ["full", middle] });
    });
  },
);

testWith(
  [...POSTGRES.needs, ...originalDriver("postgres"), "openssl"],
  "PostgreSQL and the matrix of certificates",
  async (t) => {
    using files = await makeCertificates();
    await using server = await POSTGRES.start();
    await server.admin("ALTER SYSTEM SET ssl = on");
    const ca = `${files.path}/ca.crt`;
    const show = async (name) => {
      install(server, files, name);
      await server.stop();
      await server.start();
    };
    const connect = (options) =>
      `require("luasql.postgres").postgres():connect(
        "dbname=app ${options}", "moon", "${server.password}", "127.0.0.1", ${server.port})`;
    const clients = {
      "require": ["none", connect("sslmode=require")],
      "require with a root": ["chain", connect(`sslmode=require sslrootcert=${ca}`)],
      "verify-ca": ["chain", connect(`sslmode=verify-ca sslrootcert=${ca}`)],
      "verify-full": ["full", connect(`sslmode=verify-full sslrootcert=${ca}`)],
    };
    for (const name of Object.keys(MATRIX)) {
      await t.step(name, async () => {
        await show(name);
        await assertOurs(name, clients);
        await assertOutcomes(runOriginalLua, ORIGINAL[name], clients);
      });
    }

    await t.step("a v1 certificate does not turn prefer to plain text", async () => {
      await show("v1");
      await assertOurs("v1", { prefer: ["chain", connect(`sslrootcert=${ca}`)] });
    });

    await show("good");
    const attempts = (...options) =>
      options.map((each) => `print(select(2, ${connect(each)}) or "connects")`).join("\n");

    await t.step("verify-ca needs a root file, whoever the runtime trusts", async () => {
      const env = { ...homeAt(files.path), DENO_CERT: ca };
      const source = attempts("sslmode=verify-ca");
      const missing = /root certificate file .* does not exist/;
      assert.match((await runWith(env, source)).stdout, missing);
      assert.match(await runOriginalLua(source, { env }), missing);
    });

    await t.step("sslrootcert=system is OpenSSL's store, and needs verify-full", async () => {
      const source = attempts("sslrootcert=system", "sslrootcert=system sslmode=verify-ca");
      const run = async (env) => (await runWith(env, source)).stdout;
      assert.match(await run({ SSL_CERT_FILE: ca }), /^connects\n.*weak sslmode/);
      assert.match(await run({ DENO_CERT: ca }), /^.*certificate verify failed/);
    });
  },
);

testWith([...MARIADB.needs, "openssl"], "MySQL and the matrix of certificates", async (t) => {
  using files = await makeCertificates();
  await using server = await MARIADB.start();
  install(server, files, "good");
  await server.stop();
  await server.start(
    ["cert", "key"].map((part) =>
      `--ssl-${part}=${server.folder}/data/server.${part.replace("cert", "crt")}`
    ),
  );
  const show = (name) => {
    install(server, files, name);
    // A connection that is kept for reuse would not shake hands again.
    return server.admin("FLUSH SSL; KILL USER moon");
  };
  const ca = `${files.path}/ca.crt`;
  const connect = (more) =>
    `require("luasql.mysql").mysql():connect(
      "app", "moon", "${server.password}", "127.0.0.1", ${server.port}, nil, ${more})`;
  const jdbc = (host, query) =>
    `require("luasql.jdbc").jdbc():connect(
      "jdbc:mysql://${host}:${server.port}/app?${query}", "moon", "${server.password}")`;
  const encrypted = (...attempts) =>
    HELPERS + attempts.map((attempt) =>
      `do local con = ${attempt}
       print(con and select(2, one(con, "show status like 'Ssl_cipher'")) ~= "") end`
    ).join("\n");

  for (const name of Object.keys(MATRIX)) {
    await t.step(name, async () => {
      await show(name);
      await assertOurs(name, {
        "CLIENT_SSL": ["none", connect("2048")],
        "a CA file": ["chain", connect(`0, "${ca}"`)],
        "the verify flag": ["full", connect(`2 ^ 30, "${ca}"`)],
      });
    });
  }

  const trusting = { DENO_CERT: ca };

  await t.step("CLIENT_SSL alone logs an untrusted certificate once", async () => {
    await show("good");
    const source = encrypted(connect("2048"), connect("2048"));
    const { stdout, stderr } = await runWith({}, source);
    assert.equal(stdout, "true\ntrue\n");
    assert.match(stderr, /^[^\n]*not trusted[^\n]*CLIENT_SSL_VERIFY_SERVER_CERT[^\n]*\n$/);
    assert.equal((await runWith(trusting, source)).stderr, "");
  });

  await t.step("the verify flag alone encrypts and checks", async () => {
    const source = encrypted(connect("2 ^ 30"));
    assert.equal((await runWith(trusting, source)).stdout, "true\n");
    assert.equal(runLua(source), "nil\n");
  });

  await t.step("JDBC reads useSSL in any case, and checks the host that it names", async () => {
    await show("name-only");
    const source = encrypted(
      jdbc("localhost", "useSSL=FALSE"),
      jdbc("localhost", "useSSL=True"),
      jdbc("127.0.0.1", "useSSL=true"),
      jdbc("localhost", "useSSL=maybe"),
    );
    assert.equal((await runWith(trusting, source)).stdout, "false\ntrue\nnil\nnil\n");
  });
});
