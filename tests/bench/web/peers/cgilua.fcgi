-- CGILua over FastCGI. Debian's CGILua passes environments to `load` and `loadfile` as Lua 5.2
-- does, so each state first gets versions of them that apply one.
local fastcgi = require "wsapi.fastcgi"
fastcgi.run(require("wsapi.common").make_isolated_launcher {
  launcher = "cgilua.fcgi",
  modname = "wsapi.sapi",
  reload = false,
  vars = { "SCRIPT_FILENAME" },
  bootstrap = [[
    local function within(environment, chunk, message)
      if chunk and environment then setfenv(chunk, environment) end
      return chunk, message
    end
    local plainloadfile = loadfile
    function load(source, name, _, environment) return within(environment, loadstring(source, name)) end
    function loadfile(path, _, environment) return within(environment, plainloadfile(path)) end
  ]],
})
