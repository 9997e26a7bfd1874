-- This site's settings.
return {
  xavante = {
    setup = function()
      xavante.codeWeb.addModule("_", "/guess", require "xavante.guess")
    end,
  },
}
