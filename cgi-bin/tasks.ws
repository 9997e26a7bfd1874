-- An Orbit application: a model on SQLite, controllers behind routes, and views written in Lua.
local luasql = require "luasql.sqlite3"
local orbit = require "orbit"
local site = require "site"

local app = orbit.new()

-- Model

app.mapper.conn = assert(luasql.sqlite3():connect(site.data_file("tasks.db"), 5000))
assert(app.mapper.conn:execute [[
  create table if not exists task (
    id integer primary key autoincrement,
    title text not null,
    done boolean not null
  )
]])

local tasks = app:model "task"

-- Views

local function render_task(web, task)
  local title = site.escape(task.title)
  return li {
    class = task.done and "done" or "open",
    form {
      method = "post",
      action = site.escape(web:link("/" .. task.id .. "/toggle")),
      button { class = "toggle", ["aria-pressed"] = tostring(task.done), title },
    },
    form {
      method = "post",
      action = site.escape(web:link("/" .. task.id .. "/delete")),
      button { class = "delete", ["aria-label"] = "Delete " .. title, "×" },
    },
  }
end

local function render_list(web, problem)
  local items = {}
  for i, task in ipairs(tasks:find_all { order = "id" }) do items[i] = render_task(web, task) end
  return {
    site.header(web.script_name, "Tasks"),
    article {
      p { class = "kind", "Orbit" },
      h1 "Tasks",
      p { class = "lead", "Each one is a row in SQLite. Click it to mark it done." },
      form {
        class = "panel",
        method = "post",
        action = site.escape(web:link("/")),
        site.problem(problem),
        label { "New task", '<input name="title" maxlength="100" required autofocus>' },
        button "Add",
      },
      #items > 0 and ul { class = "panel tasks", items } or p { class = "empty", "Nothing to do." },
    },
    site.footer("tasks.ws"),
  }
end

orbit.htmlify(render_task, render_list)

-- Controllers

local function refuse(web, status, problem)
  web.status = status
  return render_list(web, problem)
end

local function add(web)
  local title = site.text(web.POST.title)
  if title == "" or #title > 400 or title:find("%c") then
    return refuse(web, "400 Bad Request", "A task is one short line.")
  end
  tasks:new({ title = title, done = false }):save()
  return web:redirect(web:link("/"))
end

local function with_task(change)
  return function(web, id)
    local task = tasks:find(tonumber(id))
    if not task then return refuse(web, "404 Not Found", "That task is gone.") end
    change(task)
    return web:redirect(web:link("/"))
  end
end

app:dispatch_get(function(web) return render_list(web) end, "/")
app:dispatch_post(add, "/")
app:dispatch_post(with_task(function(task) task:delete() end), "/(%d+)/delete")
app:dispatch_post(with_task(function(task)
  task.done = not task.done
  task:save()
end), "/(%d+)/toggle")

return app
