-- This site's settings.
return {
  apache = {
    sections = {
      { location = "/mod-lua", hook_fixups = { "mod-lua/password.lua", "keep_private" } },
    },
  },
  xavante = {
    setup = function()
      xavante.codeWeb.addModule("_", "/guess", require "xavante.guess")
    end,
  },
}
