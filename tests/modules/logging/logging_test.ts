import assert from "node:assert/strict";
import { runScript } from "../socket/peers.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";

const PRINTING = `local logging = require "logging"
  local logger = logging.new(function(self, level, message) print(level, message) return true end)\n`;
const lines = (source) => runLua(source).trimEnd().split("\n");

testWith(
  ["lua5.1", "/usr/share/lua/5.1/logging.lua"],
  "messages read as LuaLogging's",
  async () => {
    const source = `${PRINTING}
    print(logger:info("100%")) logger:warn("%s=%03d", "a", 7) logger:error(12) logger:fatal(nil)
    logger:debug({ 1, "two\\n", { true }, b = 1.5, a = {}, [10] = 0 })
    logger:log(logging.INFO, function(a, b) return a .. b end, "lazy ", "text")
    print(logging.prepareLogMsg("[%date] %level %message", "now", "INFO", "50%"))`;
    assert.equal(runLua(source), await runOriginalLua(source));
  },
);

Deno.test("a level silences what is below it", () => {
  const output = lines(`${PRINTING}
    logger:setLevel(logger.WARN)
    logger:info(error) logger:log("DEBUG", "no") logger:warn("yes")
    logger:getPrint("INFO")("no") logger:getPrint("ERROR")("a", nil, "b\\nc")
    logger:setLevel(logging.OFF) logger:fatal("no") logger:log("OFF", "no")
    logger:setLevel("DEBUG")
    print(pcall(logger.setLevel, logger, "LOUD")) print(pcall(logging.new))`);
  assert.deepEqual(output, [
    "WARN\tyes",
    "ERROR\ta nil b",
    "ERROR\tc",
    "DEBUG\tLogger: changing loglevel from OFF to DEBUG",
    "false\tundefined level 'LOUD'",
    "false\tAppender must be a function, got: nil.",
  ]);
});

Deno.test("a bad format or a table with a cycle is logged, not raised", () => {
  const output = runLua(`${PRINTING} logger:info("%d", {}) local t = {} t.t = t logger:info(t)`);
  assert.match(output, /^INFO\tError formatting log message: bad argument #2.* \| test:3: in main/);
  assert.match(output, /\{t = table: 0x\w+\}\n$/);
});

Deno.test("patterns name the caller, and leave a message's own placeholders alone", () => {
  const output = lines(`require "logging.console"
    local own = logging.new(function(_, ...) print(logging.prepareLogMsg("%source", "", ...)) end)
    local console = logging.console("%file %line %function %message\\n")
    local function work()
      own:info("a")
      console:log("INFO", "%s", "%date")
      console:info("%level $&")
      console:getPrint("INFO")("printed")
    end
    work()`);
  assert.deepEqual(output, [
    "test:5 in function 'work'",
    "test 6 work %date",
    "test 7 work %level $&",
    "test 8 work printed",
  ]);
});

Deno.test("defaults reach new loggers, and dates have fractions", () => {
  const output = lines(`local console = require "logging.console"
    print(logging.defaultLevel(), logging.defaultTimestampPattern())
    logging.defaultLevel("INFO") logging.defaultTimestampPattern("T")
    logging.defaultLogPatterns("%date:%message\\n")
    local logger = console.new { logPatterns = { ERROR = "!%message\\n" } }
    logger:debug("no") logger:info("a") logger:error("b")
    print(logging.defaultLogger(logger) == logging.defaultLogger())
    print(logging.date("!%S.%q %1q %6q %%q", 61.25), logging.date("!*t", 1.5).secf)
    print(pcall(logging.date, "%7q")) print(pcall(console, { destination = "tape" }))`);
  assert.deepEqual(output, [
    "DEBUG\tnil",
    "T:a",
    "!b",
    "true",
    "01.250 2 250000 %q\t0.5",
    "false\tmillisecond format %q quantifier range is 1 to 6",
    "false\tdestination parameter must be either 'stderr' or 'stdout', got: tape",
  ]);
});

Deno.test("envconfig builds the default logger from the environment", async () => {
  const output = await runScript(
    `local config = require "logging.envconfig"
    local logger = config.set_default_logger("app")
    logger:debug("no") logger:info("a") logger:fatal("b")
    local name, options = config.get_default_settings()
    print(io.open("env.log"):read("*a"), name, type(options.maxFileSize), options.flag, options.pin)
    print(logger == logging.defaultLogger(), config.set_default_settings("other"))`,
    {
      APP_LOGGER: "rolling_file",
      APP_FILENAME: "env.log",
      APP_MAXFILESIZE: "1024",
      APP_LOGLEVEL: "info",
      APP_LOGPATTERN: "%message;",
      APP_LOGPATTERNS_FATAL: "%message!",
      APP_FLAG: "False",
      APP_PIN: "007",
    },
  );
  assert.equal(
    output,
    "a;b!\trolling_file\tnumber\tfalse\t007\ntrue\tnil\talready set a default\n",
  );
});
