-- The package manager reads and checks 150 rockspecs, resolves their dependencies, and writes a
-- manifest of the result.
local cfg = require "luarocks.core.cfg"
local persist = require "luarocks.persist"
local rockspecs = require "luarocks.rockspecs"
local vers = require "luarocks.core.vers"

cfg.each_platform = function() return ("unix linux"):gmatch "%a+" end
cfg.is_platform = function(name) return name == "unix" or name == "linux" end
cfg.variables, cfg.rocks_provided, cfg.lua_version, cfg.root_dir = {}, {}, "5.3", "/rocks"
cfg.rocks_subdir, cfg.arch = "/lib/luarocks", "linux-x86_64"

local function rockspec_of(n)
  local dependencies, modules = { "lua >= 5.1, < 5.5" }, {}
  for i = 1, 6 do dependencies[i + 1] = ("rock%d >= %d.%d"):format((n * i) % 150 + 1, i % 3, n % 7) end
  for i = 1, 12 do modules[("rock%d.part%d"):format(n, i)] = ("src/part%d.lua"):format(i) end
  return {
    rockspec_format = "3.0",
    package = "rock" .. n,
    version = "1." .. n .. "-1",
    source = { url = "git://example.com/rock" .. n, tag = "v1." .. n },
    description = { summary = "Rock " .. n, detailed = "Two\nlines.", license = "MIT", labels = { "web" } },
    dependencies = dependencies,
    build = { type = "builtin", modules = modules, platforms = { unix = { copy_directories = { "doc" } } } },
  }
end

local releases = {}
for i = 1, 30 do releases[i] = ("%d.%d.%d-1"):format(i % 4, i % 9, i) end

return function()
  local manifest, texts = {}, {}
  for n = 1, 150 do
    local given = rockspec_of(n)
    texts[n] = persist.save_from_table_to_string(given)
    local file = ("rock%d-1.%d-1.rockspec"):format(n, n)
    local rockspec = assert(rockspecs.from_persisted_table(file, given, {}, true))
    local chosen = {}
    for _, query in ipairs(rockspec.dependencies) do
      local fitting = {}
      for _, release in ipairs(releases) do
        if vers.match_constraints(vers.parse_version(release), query.constraints) then
          fitting[#fitting + 1] = release
        end
      end
      table.sort(fitting, vers.compare_versions)
      chosen[tostring(query)] = fitting[1] or false
    end
    manifest[rockspec.name] = { dependencies = chosen, modules = rockspec.build.modules }
  end
  return table.concat(texts) .. persist.save_from_table_to_string { repository = manifest }
end
