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
const ON_SMALL_DISK = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
  .concat('mount -t tmpfs -o size=1m tmpfs disk && exec "$@"', "sh");

function canMount() {
  using folder = shelfFolder({ "disk/.keep": "" });
  const [command, ...args] = ON_SMALL_DISK;
  return locate(command) !== undefined &&
    new Deno.Command(command, { args: [...args, "true"], cwd: folder.path }).outputSync().success;
}

// Many containers allow no mounts. The test before this one covers the same paths there.
if (canMount()) {
  Deno.test("a full disk is named as the cause", async () => {
    using folder = shelfFolder({ "disk/.keep": "" });
    const script = `${FILL_UP}
    local filler = io.open("disk/filler", "w") filler:write(("x"):rep(2e6)) filler:close()
    print(shelve.open("disk/other"))`;
    const output = await folder.start(script, { prefix: ON_SMALL_DISK }).finish();
    assert.match(output, /^(.*: No space left on device\n){2}true\nnil\tNo space left on device$/);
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
