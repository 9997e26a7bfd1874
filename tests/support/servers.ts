/** Starts Moongate and web servers as child processes, on loopback, and stops them again. */
import { moongateCommand } from "./program.ts";
import { freePort, locate } from "./system.ts";

/** Generous, because only a failing test waits that long. */
const LONGEST_WAIT_MS = 60_000;

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The first truthy result of `condition`. `what` is text, or a function that gives it. */
export async function waitFor(what, condition) {
  for (const deadline = Date.now() + LONGEST_WAIT_MS; Date.now() < deadline; await sleep(15)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`);
}

export function readIfThere(path) {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return "";
    throw error;
  }
}

/** Starts `command` with its output appended to the file `log`. */
export function startProcess(command, { log, env = {}, cwd = undefined }) {
  const child = new Deno.Command("sh", {
    args: ["-c", 'log=$1; shift; exec "$@" >>"$log" 2>&1', "sh", log, ...command],
    env,
    cwd,
    stdin: "null",
  }).spawn();
  const logStart = readIfThere(log).length;
  let exited = false;
  const status = child.status.finally(() => exited = true);
  const handle = {
    pid: child.pid,
    status,
    log: () => readIfThere(log).slice(logStart),
    signal: (signal) => exited || child.kill(signal),
    /** Waits for `condition`, and fails with the log if the process ends first. */
    until: (condition) =>
      waitFor(() => `${command.join(" ")}:\n${handle.log()}`, async () => {
        const hadExited = exited;
        const result = await condition();
        if (!result && hadExited) throw new Error(`${command.join(" ")} ended:\n${handle.log()}`);
        return result;
      }),
    stop(signal = "SIGINT") {
      handle.signal(signal);
      return status;
    },
    [Symbol.asyncDispose]: () => handle.stop(),
  };
  return handle;
}

async function whenReady(process, condition) {
  try {
    return await process.until(condition);
  } catch (error) {
    await process.stop("SIGKILL");
    throw error;
  }
}

/** Runs `moongate ARGS` until it listens. `address` is what it says that it listens on. */
export async function startMoongate(args, { prefix = [], ...options }) {
  const process = startProcess([...prefix, ...moongateCommand(), ...args], options);
  const [, address] = await whenReady(process, () => /Listening on (.*)\n/.exec(process.log()));
  return Object.assign(process, { address });
}

/** Another test can take a port between our choosing it and the server's binding it. */
async function startWebServer(folder, name, configure) {
  for (let attempt = 1;; attempt++) {
    const port = freePort();
    const [config, pidFile] = [`${folder}/${name}.conf`, `${folder}/${name}.pid`];
    const { text, args } = configure({ port, config, pidFile });
    Deno.writeTextFileSync(config, text);
    const process = startProcess([locate(name), ...args], { log: `${folder}/${name}.log` });
    try {
      await whenReady(process, () => readIfThere(pidFile).trim() === String(process.pid));
      return Object.assign(process, { url: `http://127.0.0.1:${port}` });
    } catch (error) {
      if (attempt === 5 || !/already in use/.test(error.message)) throw error;
    }
  }
}

/** nginx with the directives `server` in its one server, and `http` and `main` around that. */
export function startNginx(folder, { server, http = "", main = "" }) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${folder}/nginx-${kind};`).join(" ");
  return startWebServer(folder, "nginx", ({ port, config, pidFile }) => ({
    args: ["-e", "stderr", "-p", folder, "-c", config],
    text: `${main}
      daemon off; master_process off; pid ${pidFile}; error_log stderr warn;
      events { worker_connections 2048; }
      http {
        access_log off; ${temporary}
        ${http}
        server { listen 127.0.0.1:${port}; ${server} }
      }`,
  }));
}

/** lighttpd with `settings` added to those that every test needs. */
export function startLighttpd(folder, settings) {
  return startWebServer(folder, "lighttpd", ({ port, config, pidFile }) => ({
    args: ["-D", "-f", config],
    text: `server.bind = "127.0.0.1"
      server.port = ${port}
      server.pid-file = "${pidFile}"
      server.upload-dirs = ("${folder}")
      server.breakagelog = "${folder}/lighttpd.log"
      ${settings}\n`,
  }));
}
