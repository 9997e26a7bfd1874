<%
local shelve = require "shelve"
local site = require "site"
local escape = site.escape

local SHOWN = 20

-- The shelf is locked until the request ends, so two guests never get the same number.
local book = assert(shelve.open(site.data_file("guestbook.shelf")))
local count = book.count or 0
local name, message = site.text(cgilua.POST.name), site.text(cgilua.POST.message)

local problem
if cgilua.servervariable("REQUEST_METHOD") == "POST" then
  if name == "" or message == "" then
    problem = "Write your name and a message."
  elseif #name > 200 or #message > 2000 then
    problem = "That is too long for the book."
  else
    book["entry " .. count + 1] = { name = name, message = message, time = os.time() }
    book.count = count + 1
    cgilua.setstatus(303)
    cgilua.header("Location", "guestbook.lp")
    return
  end
  cgilua.setstatus(400)
end
%><%= site.header(cgilua.urlpath, "Guestbook") %>
<article>
  <p class="kind">shelve</p>
  <h1>Guestbook</h1>
  <p class="lead">Sign it, restart the server, and your entry is still here.</p>

  <form class="panel" method="post">
    <%= site.problem(problem) %>
    <label>Name <input name="name" value="<%= escape(name) %>" maxlength="50" required></label>
    <label>Message
      <textarea name="message" rows="3" maxlength="500" required><%= escape(message) %></textarea>
    </label>
    <button>Sign</button>
  </form>

<% if count == 0 then %>
  <p class="empty">Nobody has signed yet.</p>
<% end %>
<% for number = count, math.max(count - SHOWN + 1, 1), -1 do local entry = book["entry " .. number] %>
  <figure>
    <blockquote><%= escape(entry.message) %></blockquote>
    <figcaption>
      <b><%= escape(entry.name) %></b> <time><%= os.date("!%d %b %Y, %H:%M UTC", entry.time) %></time>
    </figcaption>
  </figure>
<% end %>
</article>
<%= site.footer("guestbook.lp") %>
