-- The linter checks four of Penlight's files, and formats its report.
local read = ...
local luacheck = require "luacheck"
local format = require "luacheck.format"

local names = { "xml.lua", "tablex.lua", "Date.lua", "lexer.lua" }
local sources = {}
for i, name in ipairs(names) do sources[i] = read("/usr/share/lua/5.1/pl/" .. name) end

return function()
  local report = luacheck.check_strings(sources, { std = "lua51", max_line_length = 80 })
  return format.format(report, names, { codes = true, color = false })
end
