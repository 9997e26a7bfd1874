/** Clients that speak raw bytes, and a look at a server's processes. */
import { Buffer } from "node:buffer";
import { readIfThere, startMoongate, waitFor } from "../support/servers.ts";
import { tempFolder } from "../support/system.ts";

/** Pages that tests steer through files in the root, so that none depends on timing. */
export const PAGES = {
  "pid.ws": `return function()
    local pid = io.open("/proc/self/stat"):read("*n")
    return 200, {}, coroutine.wrap(function() coroutine.yield(tostring(pid)) end)
  end`,
  "hello.lp": "hello",
  "size.ws": `return function(env)
    local size = 0
    for piece in function() return env.input:read(65536) end do size = size + #piece end
    return 200, {}, coroutine.wrap(function() coroutine.yield(tostring(size)) end)
  end`,
  "megabytes.ws": `return function(env)
    local piece, left = ("x\\233"):rep(32768), env.QUERY_STRING * 16
    return 200, {}, function() left = left - 1; return left >= 0 and piece or nil end
  end`,
  "wait.lua": `local name = cgilua.servervariable("QUERY_STRING")
    local mark = io.open(name .. ".new", "w")
    mark:write(io.open("/proc/self/stat"):read("*n")) mark:close()
    os.rename(name .. ".new", name .. ".running")
    repeat os.execute("sleep 0.02") until io.open(name .. ".go")
    cgilua.put("released")`,
};

/** Starts `wait.lua`, and returns once a worker is inside it. */
export async function occupyWorker(site, name, start = (path) => site.text(path)) {
  const reply = start(`/wait.lua?${name}`);
  const pid = Number(await waitFor(name, () => readIfThere(`${site.root}/${name}.running`)));
  const release = () => {
    Deno.writeTextFileSync(`${site.root}/${name}.go`, "");
    return reply;
  };
  return { pid, reply, release };
}

export function childrenOf(pid) {
  return readIfThere(`/proc/${pid}/task/${pid}/children`).split(" ").filter(Boolean).map(Number);
}

export function isRunning(pid) {
  try {
    return !/\) Z /.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

export function peakMegabytes(pid) {
  return Number(/VmHWM:\s*(\d+)/.exec(readIfThere(`/proc/${pid}/status`))[1]) / 1024;
}

/** What each of a process's descriptors refers to. */
export function openFiles(pid) {
  return [...Deno.readDirSync(`/proc/${pid}/fd`)].flatMap(({ name }) => {
    try {
      return [Deno.readLinkSync(`/proc/${pid}/fd/${name}`)];
    } catch {
      return [];
    }
  });
}

/** A connection to "http://HOST:PORT", "HOST:PORT" or "unix:PATH", in text of one byte a character. */
export async function connect(address) {
  const [, hostname, port] = /\[?([^/[\]]*)\]?:(\d+)\/?$/.exec(address) ?? [];
  const connection = await Deno.connect(
    address.startsWith("unix:")
      ? { transport: "unix", path: address.slice(5) }
      : { hostname, port: Number(port) },
  );
  let input = "";
  const fill = async () => {
    const bytes = Buffer.alloc(1 << 16);
    const count = await connection.read(bytes);
    input += bytes.toString("latin1", 0, count ?? 0);
    return count !== null;
  };
  const client = {
    async write(text) {
      const bytes = Buffer.from(text, "latin1");
      for (let at = 0; at < bytes.length;) at += await connection.write(bytes.subarray(at));
    },
    /** Takes `count` bytes, or all up to the end of the first match of a pattern. */
    async read(wanted) {
      while (true) {
        const match = typeof wanted === "number" ? undefined : wanted.exec(input);
        const end = match ? match.index + match[0].length : match === null ? Infinity : wanted;
        if (end <= input.length) {
          const taken = input.slice(0, end);
          input = input.slice(end);
          return taken;
        }
        if (!await fill()) throw new Error(`Closed before ${wanted}: ${JSON.stringify(input)}`);
      }
    },
    async readToEnd() {
      while (await fill());
      return client.read(input.length);
    },
    /** The body of the next HTTP response, which has a Content-Length. */
    async body() {
      const head = await client.read(/\r\n\r\n/);
      return client.read(Number(/Content-Length: (\d+)/.exec(head)[1]));
    },
    async get(path) {
      await client.write(`GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`);
      return client.body();
    },
    closeWrite: () => connection.closeWrite(),
    [Symbol.dispose]: () => connection.close(),
  };
  return client;
}

/** Sends `text` on a new connection, and returns all that comes back. */
export async function exchange(address, text) {
  using client = await connect(address);
  await client.write(text);
  return await client.readToEnd();
}

/** Moongate on its own, over `PAGES` and `files`. `args` is a function of the root. */
export async function startBare(args, { files = {}, ...options } = {}) {
  const folder = tempFolder({ ...PAGES, ...files });
  const root = folder.path;
  const server = await startMoongate([...args(root), "--data", `${root}/.data`], {
    log: `${root}/.log`,
    ...options,
  }).catch((error) => {
    folder[Symbol.dispose]();
    throw error;
  });
  return Object.assign(server, {
    root,
    async [Symbol.asyncDispose]() {
      await server.stop();
      folder[Symbol.dispose]();
    },
  });
}
