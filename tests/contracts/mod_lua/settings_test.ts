import assert from "node:assert/strict";
import { moongate } from "../../cli/command.ts";
import { tempFolder } from "../../support/system.ts";
import { configWith, settingsAt } from "./support.ts";

const MISTAKES = {
  [`scop = "once"`]: /apache in .*Unknown key "scop": did you mean "scope"/,
  [`LuaHookFixups = {}`]: /did you mean "hook_fixups"/,
  [`"scope"`]: /expected only name = value/,
  [`scope = "forever"`]: /apache\.scope in .*expected one of once, request/,
  [`root = "nowhere"`]: /apache\.root in .*no folder .*nowhere/,
  [`hook_log = "h.lua"`]:
    /apache\.hook_log in .*expected \{ FILE, FUNCTION, \["early" or "late"\] \}/,
  [`hook_log = function() end`]: /expected \{ FILE, FUNCTION/,
  [`hook_log = { "h.lua", "f", when = "late" }`]: /expected \{ FILE, FUNCTION/,
  [`hook_log = { { "h.lua", "f" }, { "no.lua", "f" } }`]:
    /hook_log\[2\]\[1\] in .*no file .*no\.lua/,
  [`hook_log = { "h.lua", "f", "first" }`]: /hook_log\[3\] in .*early/,
  [`map_handler = { "(", "h.lua" }`]: /map_handler\[1\] in .*missing closing parenthesis/,
  [`map_handler = { "(.*)", "none/$1.lua" }`]: /no folder .*none/,
  [`set_output_filter = "gzip"`]: /there is no output_filter/,
  [`input_filter = { upper = { "h.lua", "f" } }, set_input_filter = "uper"`]: /mean "upper"/,
  [`auth_user_file = "h.lua"`]: /visitors could download/,
  [`require = "valid_user"`]: /did you mean "valid-user"/,
  [`require = "all allowed"`]: /granted, denied/,
  [`require = "user"`]: /needs at least one value/,
  [`require = {}`]: /at least one rule/,
  [`require = "ip 10.0.0.300"`]: /no IP address/,
  [`require = "ip 10.0.0.0/255.0.255.0"`]: /no IP address/,
  [`require = "expr 1 =="`]: /expected a value at character 5/,
  [`require = "not local"`]: /negation grants nothing/,
  [`require = { all = "local", any = "local" }`]: /only one of/,
  [`sections = { location = "/" }`]: /apache\.sections in .*expected a list/,
  [`sections = { { scope = "once" } }`]: /sections\[1\] in .*exactly one of directory/,
  [`sections = { { location = "admin" } }`]: /starts with \//,
  [`sections = { { directory = "admin" } }`]: /no folder .*admin/,
  [`sections = { { location = "/", requires = "local" } }`]: /did you mean "require"/,
  [`sections = { { location = "/", quick_handler = {} } }`]: /applies to the whole site/,
  [`sections = { { files = "*", hook_translate_name = {} } }`]: /needs a location/,
  [`dbd = { driver = "oracle", params = "x" }`]: /sqlite3, pgsql, mysql/,
  [`dbd = { driver = "pgsql" }`]: /params is missing/,
};

Deno.test("each mistake in the apache section is named, with its place", () => {
  for (const [section, message] of Object.entries(MISTAKES)) {
    using folder = tempFolder({ ...configWith(section), "h.lua": "" });
    assert.throws(() => settingsAt(folder.path), message, section);
  }
});

Deno.test("a mistake stops the start, with one line", async () => {
  using folder = tempFolder(configWith(`scop = "once"`));
  const { code, stderr } = await moongate(["serve", folder.path, "--listen", "127.0.0.1:0"]);
  assert.notEqual(code, 0);
  assert.match(stderr, /^.*Invalid apache in .*moongate\.lua: Unknown key "scop".*\n$/);
});

Deno.test("check finds modules on package_path", async () => {
  using folder = tempFolder({
    ...configWith(`package_path = ".lib"`),
    ".lib/present.lua": "",
    "h.lua": `require "apache2" require "present" require "absent"`,
  });
  const { stdout, stderr } = await moongate(["check", folder.path]);
  assert.deepEqual((stdout + stderr).match(/module '\w+'/g), ["module 'absent'"]);
});
