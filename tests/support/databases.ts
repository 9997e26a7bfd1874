/**
 * Debian's PostgreSQL and MariaDB, each on a loopback port with its data in a temporary folder:
 *
 * ```ts ignore
 * testWith(POSTGRES.needs, "...", async () => {
 *   await using server = await POSTGRES.start();
 *   runLua(`local con = ${server.connect}`);
 * });
 * ```
 *
 * A server takes seconds to start, so give one test many steps.
 */
import { freePort, locate, tempFolder } from "./system.ts";

const START_TIMEOUT_MS = 120_000;
const LOGIN = { database: "app", user: "moon", password: "s3cret", host: "127.0.0.1" };

/** PostgreSQL refuses to run as root. */
const NOBODY = 65534;
const account = Deno.uid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** Debian keeps PostgreSQL's server programs off the PATH. */
function postgresProgram(name) {
  const versions = locate("/usr/lib/postgresql")
    ? [...Deno.readDirSync("/usr/lib/postgresql")]
    : [];
  const paths = versions.map((version) => `/usr/lib/postgresql/${version.name}/bin/${name}`);
  return paths.sort().findLast(locate) ?? name;
}

/** No setting of the developer's own reaches these programs. */
function command(folder, program, args, options = {}) {
  return new Deno.Command(locate(program), {
    args,
    cwd: folder,
    clearEnv: true,
    env: { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", HOME: folder, TMPDIR: folder },
    ...account,
    ...options,
  });
}

async function run(folder, program, args) {
  const { success, stdout, stderr } = await command(folder, program, args).output();
  if (!success) throw new Error(`${program} failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout).trimEnd();
}

async function waitUntilUp(probe) {
  for (const deadline = Date.now() + START_TIMEOUT_MS;;) {
    try {
      return await probe();
    } catch (failure) {
      if (Date.now() > deadline) throw failure;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

/**
 * The server has the fields of LOGIN and `port`, `folder`, `socket`, `connect` (a Lua expression
 * for a LuaSQL connection), `admin(sql)` (what the superuser's client prints), `stop()` and
 * `start()`.
 */
async function startServer(driver, describe) {
  const folder = tempFolder();
  if (account.uid) Deno.chownSync(folder.path, account.uid, account.gid);
  const port = freePort();
  const { install, program, args, stopSignal, client, setup, socket } = describe(folder.path, port);
  const values = [...Object.values(LOGIN), port].map((value) => JSON.stringify(value));
  let child;
  const server = {
    ...LOGIN,
    driver,
    port,
    socket,
    folder: folder.path,
    connect: `assert(require("luasql.${driver}").${driver}():connect(${values}))`,
    admin: (sql) => run(folder.path, client[0], [...client.slice(1), sql]),
    async start(moreArgs = []) {
      child = command(folder.path, program, [...args, ...moreArgs], {
        stdout: "null",
        stderr: "null",
      }).spawn();
      await waitUntilUp(() => server.admin("SELECT 1"));
    },
    async stop() {
      const running = child;
      child = undefined;
      running?.kill(stopSignal);
      await running?.status;
    },
    async [Symbol.asyncDispose]() {
      using _ = folder;
      await server.stop();
    },
  };
  try {
    await run(folder.path, install[0], install.slice(1));
    await server.start();
    for (const sql of setup) await server.admin(sql);
    return server;
  } catch (failure) {
    await server[Symbol.asyncDispose]();
    throw failure;
  }
}

export const POSTGRES = {
  driver: "postgres",
  needs: ["initdb", "postgres", "psql"].map(postgresProgram),
  start: () =>
    startServer("postgres", (folder, port) => ({
      install: [
        postgresProgram("initdb"),
        ...["-D", "data", "-U", "postgres", "-E", "UTF8", "--no-locale", "--no-sync"],
        ...["--auth-local=trust", "--auth-host=scram-sha-256"],
      ],
      program: postgresProgram("postgres"),
      args: ["-D", "data", "-h", LOGIN.host, "-p", `${port}`, "-k", folder, "-F"],
      stopSignal: "SIGINT",
      socket: folder,
      client: [postgresProgram("psql"), "-XAt", "-h", folder, "-p", `${port}`, "-Upostgres", "-c"],
      setup: [
        `CREATE USER ${LOGIN.user} PASSWORD '${LOGIN.password}'`,
        `CREATE DATABASE ${LOGIN.database} OWNER ${LOGIN.user}`,
      ],
    })),
};

export const MARIADB = {
  driver: "mysql",
  needs: ["mariadb-install-db", "mariadbd", "mariadb"],
  start: () =>
    startServer("mysql", (folder, port) => {
      const socket = `${folder}/socket`;
      const storage = [
        ...["--no-defaults", `--datadir=${folder}/data`, "--innodb-log-file-size=4M"],
        ...["--innodb-flush-log-at-trx-commit=0", "--character-set-server=utf8mb4"],
      ];
      return {
        install: [
          "mariadb-install-db",
          ...[...storage, "--skip-test-db", "--auth-root-authentication-method=normal"],
        ],
        program: "mariadbd",
        args: [...storage, `--socket=${socket}`, `--port=${port}`, `--bind-address=${LOGIN.host}`],
        stopSignal: "SIGTERM",
        socket,
        client: ["mariadb", "--no-defaults", `--socket=${socket}`, "-uroot", "-NBe"],
        setup: [
          `CREATE DATABASE ${LOGIN.database};
           CREATE USER ${LOGIN.user} IDENTIFIED BY '${LOGIN.password}';
           GRANT ALL ON ${LOGIN.database}.* TO ${LOGIN.user}`,
        ],
      };
    }),
};

/** Puts a certificate for `localhost` in the server's data folder. Gives its signer, and another. */
export async function certifyServer(server) {
  async function certify(name, ...options) {
    const { success } = await new Deno.Command("openssl", {
      cwd: server.folder,
      args: [
        ...["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"],
        ...["-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.crt`, ...options],
      ],
    }).output();
    if (!success) throw new Error(`openssl could not make ${name}.crt`);
    return `${server.folder}/${name}.crt`;
  }
  const signers = { authority: await certify("authority"), stranger: await certify("stranger") };
  await certify(
    "server",
    ...["-CA", "authority.crt", "-CAkey", "authority.key"],
    ...["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"],
  );
  const { uid, gid } = Deno.statSync(server.folder);
  for (const file of ["server.key", "server.crt"]) {
    Deno.renameSync(`${server.folder}/${file}`, `${server.folder}/data/${file}`);
    Deno.chownSync(`${server.folder}/data/${file}`, uid, gid);
  }
  return signers;
}
