<%
local site = require "site"
local escape = site.escape

local note = site.text(cgilua.POST.note)
local upload = cgilua.POST.file
local received = type(upload) == "table" and upload.file and upload.filename ~= ""

local problem
if cgilua.servervariable("REQUEST_METHOD") == "POST" and not received then
  cgilua.setstatus(400)
  problem = "Choose a file first."
end

-- The start of a file, sixteen bytes a line: in hexadecimal, and as far as it is ASCII.
local function dump(file)
  local lines = {}
  for bytes in (file:read(128) or ""):gmatch("." .. (".?"):rep(15)) do
    local hex = bytes:gsub(".", function(byte) return ("%02x "):format(byte:byte()) end)
    lines[#lines + 1] = ("%-48s %s"):format(hex, (bytes:gsub("[^ -~]", ".")))
  end
  return table.concat(lines, "\n")
end
%><%= site.header(cgilua.urlpath, "Upload") %>
<article>
  <p class="kind">Lua Page</p>
  <h1>Upload a file</h1>
  <p class="lead">The page gets it as an open Lua file, and it is gone when the request ends.</p>

  <form class="panel" method="post" enctype="multipart/form-data">
    <%= site.problem(problem) %>
    <label>File <input type="file" name="file" required></label>
    <label>Note <input name="note" value="<%= escape(note) %>" placeholder="Optional"></label>
    <button>Upload</button>
  </form>

<% if received then %>
  <section class="panel">
    <h2>What arrived</h2>
    <dl>
      <dt>Name</dt><dd><%= escape(upload.filename) %></dd>
      <dt>Type</dt><dd><%= escape(upload["content-type"] or "not given") %></dd>
      <dt>Size</dt><dd><%= upload.filesize %> bytes</dd>
      <dt>Note</dt><dd><%= note ~= "" and escape(note) or "none" %></dd>
    </dl>
    <pre><%= escape(dump(upload.file)) %></pre>
  </section>
<% end %>
</article>
<%= site.footer("upload.lp") %>
