<%
local site = require "site"

local examples = {
  { "upload.lp", "Lua Page", "Upload a file", "A form with a file in it, and what arrived, byte for byte." },
  { "guestbook.lp", "shelve", "Sign the guestbook", "A Lua table that outlives the server, kept in Deno KV." },
  { "moon.ws", "WSAPI", "Follow the moon", "One function from a request to a response, streamed day by day." },
  { "tasks.ws", "Orbit", "Keep a list", "Routes, a model on SQLite, and HTML written in Lua." },
  { "login.lp", "Session", "Log in", "A CGILua session behind an HttpOnly cookie." },
  { "guess/play", "Xavante", "Guess a number", "One coroutine for each visitor, resumed with every request." },
  { "mod-lua/password.lua", "mod_lua", "Hash a password", "An Apache handler and a hook, with no Apache in sight." },
}
%><%= site.header(cgilua.urlpath, "Lua on the web") %>
<section class="hero">
  <div>
    <p class="kind"><%= _VERSION %> on Deno</p>
    <h1>Your Lua,<br>back on the web.</h1>
    <p class="lead">Moongate runs CGILua scripts, Lua Pages, WSAPI and Orbit apps and mod_lua
      handlers as they are: behind nginx, as CGI, or on its own.</p>
    <pre><span>$</span> moongate serve path/to/your/site</pre>
  </div>
  <img src="gate.svg" alt="The moon over hills, seen through a round gate" width="320" height="320">
</section>

<section class="cards">
<% for _, example in ipairs(examples) do local file, kind, title, summary = unpack(example) %>
  <a class="card" href="<%= file %>">
    <p class="kind"><%= kind %></p>
    <h2><%= title %></h2>
    <p><%= summary %></p>
    <code><%= file %></code>
  </a>
<% end %>
</section>
<%= site.footer("index.lp") %>
