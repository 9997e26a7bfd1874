/** A broken disk or file is an error that names the cause: never a crash, never an empty shelf. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";
import { sleep } from "../support/servers.ts";
import { locate, testWith } from "../support/system.ts";
import { disconnect, shelfFolder, withRawKv } from "./support.ts";

const READ_ALL = `print(pcall(function()
  local db, count = assert(shelve.open("data")), 0
  for key in db() do assert(db[key] == ("v"):rep(300) .. key) count = count + 1 end
  return count
end))`;

function filledShelf(folder) {
  folder.lua(`local db = shelve.open("data") for i = 1, 60 do db[i] = ("v"):rep(300) .. i end`);
  disconnect();
  return Buffer.from(Deno.readFileSync(`${folder.path}/data`));
}

Deno.test("a file that is no shelf is refused and left as it is", async () => {
  using folder = shelfFolder({ text: "just some notes", "sub/.keep": "" });
  {
    using sqlite = new DatabaseSync(`${folder.path}/sql`);
    sqlite.exec("create table posts (id)");
  }
  await withRawKv(`${folder.path}/kv`, (kv) => kv.set(["theirs"], 1));
  const contents = () =>
    ["text", "sql", "kv"].map((name) => Deno.readFileSync(`${folder.path}/${name}`));
  const before = contents();
  const output = folder.lua(
    `for _, name in ipairs{"text", "sql", "kv", "sub", "none/data", "", "text/x"} do
    print(select(2, shelve.open(name))) end`,
  );
  assert.deepEqual(output.split("\n"), [
    "the file is corrupt, or is neither Deno KV nor GDBM",
    "it is some other SQLite database",
    "it is some other Deno KV database",
    "Is a directory",
    "No such file or directory",
    "No such file or directory",
    "Not a directory",
  ]);
  disconnect();
  assert.deepEqual(contents(), before);
});

Deno.test("a shelf cut short, or with any page overwritten, is reported or still whole", () => {
  using folder = shelfFolder();
  const good = filledShelf(folder);
  const damaged = [20, 100, 4096, good.length - 4096].map((size) => good.subarray(0, size));
  for (let at = 0; at < good.length; at += 4096) {
    damaged.push(...[0, 0xa5].map((byte) => Buffer.from(good).fill(byte, at, at + 4096)));
  }
  const outputs = damaged.map((bytes) => {
    disconnect();
    Deno.writeFileSync(`${folder.path}/data`, bytes);
    return folder.lua(READ_ALL);
  });
  for (const output of outputs) assert.match(output, /^true\t60$|corrupt|malformed|not a database/);
  assert.ok(outputs.filter((output) => output.startsWith("false")).length > damaged.length / 2);
});

Deno.test("a flipped bit in a value is reported", () => {
  using folder = shelfFolder();
  const bytes = filledShelf(folder);
  Deno.writeFileSync(
    `${folder.path}/data`,
    Buffer.from(bytes.toString("latin1").replaceAll("vvv42!", "vwv42!"), "latin1"),
  );
  assert.match(folder.lua(READ_ALL), /cannot read shelf 'data': .*does not match its checksum/);
});

/** Root's right to write anywhere is dropped, and other users never had it. */
const UNPRIVILEGED = Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];

testWith(["setpriv"], "an unwritable folder or file can be read, and refuses writes", async () => {
  using folder = shelfFolder({ "fixed/.keep": "" });
  folder.lua(`shelve.open("fixed/data").k = 1 shelve.open("data").k = 2`);
  disconnect();
  Deno.chmodSync(`${folder.path}/fixed`, 0o555);
  Deno.chmodSync(`${folder.path}/data`, 0o444);
  const output = await folder.start(
    `for _, name in ipairs{"fixed/new", "fixed/data", "data"} do print(shelve.open(name)) end
    print(shelve.open("fixed/data", "r").k, shelve.open("data", "r").k)`,
    { prefix: UNPRIVILEGED },
  ).finish();
  Deno.chmodSync(`${folder.path}/fixed`, 0o755);
  assert.equal(output, "nil\tPermission denied\n".repeat(3) + "1\t2");
});

const FILL_UP = `local db, saved = shelve.open("disk/data"), 0
  print(select(2, pcall(function() for i = 1, 1e4 do db[i] = ("x"):rep(2e4) saved = i end end)))
  print(select(2, pcall(function() db[1] = ("y"):rep(1e6) end)))
  for i = 1, saved do assert(db[i] == ("x"):rep(2e4)) end
  print(saved > 0)`;

testWith(["prlimit"], "a file that cannot grow is an error, and what was saved stays", async () => {
  using folder = shelfFolder({ "disk/.keep": "" });
  const prefix = ["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", "prlimit", "--fsize=1000000"];
  const output = await folder.start(FILL_UP, { prefix }).finish();
  assert.match(output, /^(.*cannot write shelf 'disk\/data': .*disk.*\n){2}true$/);
});

/** A small file system that only the command sees. */
function onDiskOf(size) {
  return ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    .concat(`mount -t tmpfs -o size=${size} tmpfs disk && exec "$@"`, "sh");
}

function canMount() {
  using folder = shelfFolder({ "disk/.keep": "" });
  const [command, ...args] = onDiskOf("1m");
  return locate(command) !== undefined &&
    new Deno.Command(command, { args: [...args, "true"], cwd: folder.path }).outputSync().success;
}

async function onSmallDisk(size, script) {
  using folder = shelfFolder({ "disk/.keep": "" });
  const prelude = `local db = shelve.open("disk/data") db.first = 1
      local function try(key, megabytes)
        local ok, reason = pcall(function() db[key] = ("x"):rep(megabytes * 2 ^ 20) end)
        return ok or reason:match "No space left on device" or reason
      end
      local function fits(megabytes)
        local file = io.open("disk/filler", "w")
        local ok = file:write(("x"):rep(megabytes * 2 ^ 20)) and file:flush() and true
        file:close() os.remove("disk/filler") return ok
      end`;
  return (await folder.start(`${prelude} ${script}`, { prefix: onDiskOf(size) }).finish())
    .split("\n");
}

// Many containers allow no mounts. The test before this one covers the same paths there.
if (canMount()) {
  Deno.test("a full disk is named as the cause", async () => {
    using folder = shelfFolder({ "disk/.keep": "" });
    const script = `${FILL_UP}
    local filler = io.open("disk/filler", "w") filler:write(("x"):rep(2e6)) filler:close()
    print(shelve.open("disk/other"))`;
    const output = await folder.start(script, { prefix: onDiskOf("1m") }).finish();
    assert.match(output, /^(.*: No space left on device\n){2}true\nnil\tNo space left on device$/);
  });

  Deno.test("a value too large for the disk takes none of its space", async () => {
    const lines = await onSmallDisk(
      "16m",
      `print(try("big", 30), try("big", 15), fits(15))
      db.second, db.first = 2, nil print(db.big, db.first, db.second)
      print(try("big", 8)) db.big = nil print(fits(15))`,
    );
    assert.deepEqual(lines, [
      "No space left on device\tNo space left on device\ttrue",
      "nil\tnil\t2",
      "true",
      "true",
    ]);
  });

  Deno.test("a shelf that has filled the disk can be emptied and filled again", async () => {
    const lines = await onSmallDisk(
      "4m",
      `for _, megabytes in ipairs { 1 / 32, 1 / 4, 1 / 32 } do
        local count = 0
        while try(count + 1, megabytes) == true do count = count + 1 end
        for i = 1, count do db[i] = nil end
        print(count * megabytes > 2.5, db.first)
      end`,
    );
    assert.deepEqual(lines, Array(3).fill("true\t1"));
  });
}

Deno.test("a write waits while another connection is writing the file", async () => {
  using folder = shelfFolder();
  await using writer = folder.start(`local db = shelve.open("data") db.k = 1
    say "ready" io.read() say "writing" db.k = 2 say(db.k)`);
  await writer.next();
  {
    using sqlite = new DatabaseSync(`${folder.path}/data`);
    sqlite.exec("begin immediate");
    await writer.send();
    await writer.next();
    await sleep(200);
  }
  assert.equal(await writer.finish(), "2");
});
