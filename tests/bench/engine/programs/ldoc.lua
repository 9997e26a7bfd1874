-- The documentation generator makes the pages of eight of Penlight's modules.
local read, folder = ...
local lfs = require "lfs"
local MODULES = { "List", "array2d", "Date", "seq", "stringx", "tablex", "utils", "xml" }

local function write(name, text)
  local file = assert(io.open(folder .. "/sources/" .. name, "wb"))
  file:write(text)
  file:close()
end

lfs.mkdir(folder .. "/sources")
for _, name in ipairs(MODULES) do
  write(name .. ".lua", read("/usr/share/lua/5.1/pl/" .. name .. ".lua"))
end
write("config.ld", 'tparam_alias("array", "array") tparam_alias("array2d", "array") alias("ret", "return")')

-- LDoc keeps a run's state in its modules, so they run again. Neither side compiles them again.
local main = assert(loadfile "/usr/bin/ldoc")
local renewed = { "pl.lapp" }
for name in ("doc html lang lexer markup parse prettify tools"):gmatch "%a+" do
  renewed[#renewed + 1] = "ldoc." .. name
end
for _, name in ipairs(renewed) do
  package.preload[name] = assert(loadfile("/usr/share/lua/5.1/" .. name:gsub("%.", "/") .. ".lua"))
end

-- Its warnings are part of the output.
local output
local function note(...) output[#output + 1] = table.concat { ... } end
local print_lines = print
io.stderr = { write = function(_, ...) note(...) end }

return function()
  output = {}
  for _, name in ipairs(renewed) do package.loaded[name] = nil end
  arg = { [0] = "/usr/bin/ldoc", "--quiet", "--testing", "--dir", folder .. "/out", folder .. "/sources" }
  print = note
  main()
  print = print_lines
  output[#output + 1] = read(folder .. "/out/index.html")
  for _, name in ipairs(MODULES) do
    local kind = (name == "List" or name == "Date") and "classes" or "modules"
    output[#output + 1] = read(folder .. "/out/" .. kind .. "/pl." .. name .. ".html")
  end
  return table.concat(output)
end
