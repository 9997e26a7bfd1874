/**
 * What a new worker does before it takes requests, so that its first visitor does not wait for V8
 * to compile the engine. None of the site's code runs: that could have effects.
 */
import { call, createState, loadString, preloadTranslations } from "../../lua/mod.ts";
import { installation } from "../../system/installation.ts";
import type { Settings } from "../settings/settings.ts";

/** The kinds of thing that most programs do as they load and make a page, in any version of Lua. */
const EXERCISE = `
  local load, unpack = loadstring or load, unpack or table.unpack
  local Page = {}
  Page.__index = Page
  function Page:add(format, ...) self[#self + 1] = format:format(...) end

  local function render(number)
    local fields = load(("return { id = %d, title = [[Page]], tags = { 'a', b = 1.5 } }"):format(number))()
    local computed = load(([[
      local given = ... -- a comment
      local t = { given, name = "n" .. given, size = %d }
      t.list = { first = { 1, 2, key = "value", [3] = given > 2 and -given or #t } }
      return t]]):format(number))(number)
    local page = setmetatable({}, Page)
    for key, value in pairs(computed) do page:add("<%s> %5s", tostring(key), type(value)) end
    for place, tag in ipairs(fields.tags) do page:add("%d: %q %.2f", place, tag, place / 3) end
    table.insert(page, 1, fields.title:upper():lower():sub(2, -2) .. ("-"):rep(number))
    table.sort(page)
    local text = table.concat(page, "\\n"):gsub("[<>]", { ["<"] = "&lt;" }):gsub("(%w+):", "%1=")
    for word in text:gmatch("%a+") do text:find(word, 1, true) end
    text:find("^[%w_]+[^%s,]-" .. number .. "([%d.]*)$")
    text = text:gsub("%b()", function(part) return part end)
    return text:match("^%s*(.-)%s*$"), select("#", unpack(page)), tonumber(os.date("!%Y", 0))
  end

  for number = 1, 100 do
    assert(pcall(render, number))
    pcall(require, "no.such.module")
  end
  coroutine.wrap(function() coroutine.yield(render(0)) end)()`;

/** Only the executable warms up. A checkout is for development, where a quick start matters more. */
export function warmUp({ root, lua }: Settings): void {
  if (installation() === undefined) return;
  preloadTranslations(root);
  const state = createState({ version: lua });
  state.run(() => call(loadString(EXERCISE, "=warm-up")));
  state.close();
}
