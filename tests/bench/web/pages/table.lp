<% local entities = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;" }
local function escape(text) return (text:gsub("[<>&]", entities)) end
%><html><body><h1>Prices for <%= escape(cgilua.QUERY.shop or "everyone") %></h1><table>
<% for row = 1, 50 do %><tr><td><%= row %></td><td><%= escape("salt <em>" .. row .. "</em> & lime") %></td></tr>
<% end %></table></body></html>
