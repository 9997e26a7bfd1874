-- A mod_lua handler that makes a line for an htpasswd file, and a hook that moongate.lua names.
local site = require "site"

local BCRYPT, COST = 2, 8

local FORM = [[
<article>
  <p class="kind">mod_lua</p>
  <h1>Hash a password</h1>
  <p class="lead">Make a line for the file that <code>auth_user_file</code> names.</p>
  <form class="panel" method="post">
    %s
    <label>User <input name="user" value="%s" maxlength="50" required></label>
    <label>Password <input type="password" name="password" maxlength="72" required></label>
    <button>Hash it</button>
    %s
  </form>
</article>
]]

local function line_for(r, user, password)
  if user == "" or user:find "[:%c]" then return nil, "A user needs a name without a colon." end
  local hash, problem = r:htpassword(password or "", BCRYPT, COST)
  return hash and user .. ":" .. hash, problem
end

function keep_private(r)
  r.err_headers_out["Cache-Control"] = "no-store"
  return apache2.DECLINED
end

function handle(r)
  local user, line, problem = "", nil, nil
  if r.method == "POST" then
    local fields = r:parsebody(4096)
    user = site.text(fields.user)
    line, problem = line_for(r, user, fields.password)
  end
  r.status = problem and 400 or 200
  r.content_type = "text/html; charset=utf-8"
  r:puts(site.header(r.uri:match "^(.*)/password%.lua" or "/mod-lua", "Hash a password"))
  r:puts(FORM:format(site.problem(problem), site.escape(user), line and "<pre>" .. site.escape(line) .. "</pre>" or ""))
  r:puts(site.footer("mod-lua/password.lua"))
  return apache2.OK
end
