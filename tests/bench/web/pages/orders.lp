<% local entities = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;" }
local function escape(text) return (text:gsub("[<>&]", function(char) return entities[char] end)) end
local note = ("Packed by hand, and sent with the morning boat. "):rep(4)
%><html><body><table>
<% for row = 1, 50 do
  cgilua.put(string.format("<tr><td>%d</td><td>%.2f</td><td>%s</td></tr>\n", row, row * 1.37,
    escape(note .. "<b>" .. row .. "</b> & more")))
end %></table></body></html>
