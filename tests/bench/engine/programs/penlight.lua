-- The library's lexer, template engine, XML parser and pretty-printer pass a text along.
local read = ...
local lexer = require "pl.lexer"
local List = require "pl.List"
local pretty = require "pl.pretty"
local stringx = require "pl.stringx"
local tablex = require "pl.tablex"
local template = require "pl.template"
local xml = require "pl.xml"

local source = read "/usr/share/lua/5.4/pl/tablex.lua" .. read "/usr/share/lua/5.4/pl/stringx.lua"
local PAGE = [[
<tokens>
# for i, token in ipairs(tokens) do
  <token kind="$(escape(token.kind))"><place>$(i)</place><text>$(escape(token.text))</text></token>
# end
</tokens>
]]

return function()
  local tokens = List()
  for kind, text in lexer.lua(source, { space = true }, {}) do
    tokens:append { kind = kind, text = stringx.strip(text) }
  end
  local page = assert(template.substitute(PAGE, { tokens = tokens, escape = xml.xml_escape, _parent = _G }))
  local document = assert(xml.parse(page, false, true))
  local words = document:get_elements_with_name "text"
  local counts = tablex.count_map(tablex.imap(function(node) return node:get_text() end, words))
  local rows = List()
  for word, count in tablex.sort(counts) do rows:append { word, count } end
  return pretty.write(rows) .. xml.tostring(document, "", " ")
end
