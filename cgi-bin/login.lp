<%
local session = require "cgilua.session"
local site = require "site"
local escape = site.escape

-- A real site keeps a salted, slow hash of each user's password, and prints none.
local PASSWORD = "moonlight"

-- Continues the visitor's session, if there is one, and saves it when the page ends.
session.enable()

local name = site.text(cgilua.POST.name)
local problem
if cgilua.servervariable("REQUEST_METHOD") == "POST" then
  if cgilua.POST.logout then
    session.logout()
  elseif name ~= "" and #name <= 200 and cgilua.POST.password == PASSWORD then
    session.new()
    session.data.name, session.data.views = name, 0
  else
    problem = "That name and password do not match."
  end
  cgilua.setstatus(problem and 403 or 303)
  if not problem then return cgilua.header("Location", "login.lp") end
end

local visitor = not problem and session.data
if visitor then visitor.views = visitor.views + 1 end
cgilua.header("Cache-Control", "no-store")
%><%= site.header(cgilua.urlpath, "Log in") %>
<article>
  <p class="kind">Session</p>
<% if visitor then %>
  <h1>Welcome, <%= escape(visitor.name) %></h1>
  <p class="lead">Your browser holds only a random id. All else stays on the server.</p>

  <form class="panel" method="post">
    <p><output><%= visitor.views %></output> <%= visitor.views == 1 and "view" or "views" %>
      of this page since you logged in. Reload to count one more.</p>
    <button name="logout" value="yes">Log out</button>
  </form>
<% else %>
  <h1>Log in</h1>
  <p class="lead">Any name will do. The password is <code><%= PASSWORD %></code>.</p>

  <form class="panel" method="post">
    <%= site.problem(problem) %>
    <label>Name <input name="name" value="<%= escape(name) %>" maxlength="50" required></label>
    <label>Password <input type="password" name="password" required></label>
    <button>Log in</button>
  </form>
<% end %>
</article>
<%= site.footer("login.lp") %>
