/** Defines `events`, which parses a document in pieces of `size` and lists the callbacks. */
export const SETUP = String.raw`
  lxp, lom = require "lxp", require "lxp.lom"
  local NAMES = [[AttlistDecl CharacterData Comment EndCdataSection EndDoctypeDecl EndElement
    EndNamespaceDecl EntityDecl ProcessingInstruction StartCdataSection
    StartDoctypeDecl StartElement StartNamespaceDecl XmlDecl]]
  function events(text, size, separator)
    local log, callbacks = {}, {}
    for name in NAMES:gmatch("%a+") do
      callbacks[name] = function(parser, ...)
        local entry = name .. " " .. show(...)
        if name == "StartElement" then entry = entry .. " at " .. show(parser:pos()) end
        -- Where character data is cut is the parser's choice.
        if name == "CharacterData" then entry = "\0" .. ... .. "\1" end
        log[#log + 1] = entry
      end
    end
    local parser = lxp.new(callbacks, separator)
    local function outcome(ok, ...)
      if not ok then return ... end
      return (table.concat(log, ";"):gsub("\1;%f[^;].", function(join)
        if join:byte(3) == 0 then return "" end
      end))
    end
    size = size or #text + 1
    for at = 1, #text, size do
      local result = { parser:parse(text:sub(at, at + size - 1)) }
      if not result[1] then return outcome(false, result[2], result[3], result[4], result[5]) end
    end
    return outcome(parser:parse())
  end`;
