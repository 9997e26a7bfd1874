-- This site's settings.
return {
  -- Any other .lua file is a page, but no URL reaches a folder whose name starts with a dot.
  lua_path = ".lib",
  apache = {
    sections = {
      { location = "/mod-lua", hook_fixups = { "mod-lua/password.lua", "keep_private" } },
    },
  },
  xavante = {
    setup = function()
      xavante.codeWeb.addModule("_", "/guess", require "guess")
    end,
  },
}
