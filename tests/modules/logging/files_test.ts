import assert from "node:assert/strict";
import { runScript } from "../socket/peers.ts";
import { runLua } from "../../support/lua.ts";
import { siteTests } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";

function contents(folder) {
  return Object.fromEntries(
    [...Deno.readDirSync(folder)].map((
      { name },
    ) => [name, Deno.readTextFileSync(`${folder}/${name}`)]),
  );
}

Deno.test("the date in a file's name and the date on its lines have their own patterns", () => {
  using folder = tempFolder();
  const output = runLua(`local file = require "logging.file"
    file("${folder.path}/a%s.log", "-day", "%level %message\\n"):info("caf\\195\\169")
    file { filename = "${folder.path}/b%s.log", datePattern = "-day", timestampPattern = "hour" }:warn("x")
    print(file("${folder.path}/absent/c.log"):info("x"))`);
  assert.deepEqual(contents(folder.path), {
    "a-day.log": "INFO café\n",
    "b-day.log": "hour WARN x\n",
  });
  assert.match(output, /^nil\tfile `.*c\.log' could not be opened for writing: No such file/);
});

Deno.test("a full file rolls, and the oldest backup goes", () => {
  using folder = tempFolder();
  runLua(`local logger = require "logging.rolling_file"("${folder.path}/log", 2, 2, "%message")
    for i = 1, 9 do assert(logger:info(i)) end`);
  assert.deepEqual(contents(folder.path), { log: "9", "log.1": "78", "log.2": "56" });
  assert.throws(() => runLua(`require "logging.rolling_file" {}`), /'maxFileSize' must be/);
});

Deno.test("processes that roll one file lose no line, and roll no file early", async () => {
  using logs = tempFolder();
  using gate = tempFolder();
  const [writers, count, limit] = [["a", "b", "c", "d"], 1000, 1024];
  await Promise.all(
    writers.map((writer) =>
      runScript(`local logger = require "logging.rolling_file" {
        filename = "${logs.path}/log", maxFileSize = ${limit}, maxBackupIndex = 999, logPattern = "%message\\n" }
      io.open("${gate.path}/${writer}", "w"):close()
      for other in ("${writers.join("")}"):gmatch(".") do
        while not io.open("${gate.path}/" .. other) do require("socket").sleep(0.002) end
      end
      for i = 1, ${count} do assert(logger:info("${writer} %06d", i)) end`)
    ),
  );
  const files = contents(logs.path);
  const backups = Object.keys(files).length - 1;
  const oldestFirst = Array.from({ length: backups }, (_, i) => files[`log.${backups - i}`]);
  for (const text of oldestFirst) assert(text.length >= limit && text.length < limit + 50);
  const lines = [...oldestFirst, files.log].join("").trimEnd().split("\n");
  assert.equal(lines.length, writers.length * count);
  for (const writer of writers) {
    const own = lines.filter((line) => line[0] === writer).map((line) => Number(line.slice(2)));
    assert.deepEqual(own, Array.from({ length: count }, (_, i) => i + 1));
  }
});

Deno.test("logging with plain io works: append, flush, measure and rename", async () => {
  const output = await runScript(`local kept = io.open("app.log", "a")
    kept:write(os.date("!%Y", 0), " kept\\n") kept:flush()
    local brief = io.open("app.log", "a") brief:write("brief\\n") brief:close()
    local probe = io.open("app.log") print(probe:seek("end")) probe:close()
    print(os.rename("app.log", "app.log.old"), (io.open("absent/app.log", "a")))
    io.stdout:setvbuf("no") io.write(io.open("app.log.old"):read("*a"))`);
  assert.equal(output, "16\ntrue\tnil\n1970 kept\nbrief\n");
});

siteTests("logging behind a site", {
  files: {
    "page.lp": `<% require("logging.nginx")():warn("from the page")
      require("logging").defaultLogger():error("by default") %>done`,
  },
}, {
  "the nginx appender and the default logger write to the error log": async (site) => {
    assert.equal(await site.text("/page.lp"), "done");
    await site.logged(/WARN from the page/);
    await site.logged(/ERROR by default/);
  },
});
