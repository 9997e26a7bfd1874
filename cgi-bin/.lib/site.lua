-- What the pages of this site share: escaping, the frame around a page, and a place for data.
local lfs = require "lfs"

local site = {}

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

local PAGES = {
  { "upload.lp", "Upload" },
  { "guestbook.lp", "Guestbook" },
  { "moon.ws", "Moon" },
  { "tasks.ws", "Tasks" },
  { "login.lp", "Log in" },
}

-- Nothing in Lua Pages, WSAPI or Orbit escapes for you: pass all that a visitor sent through this.
function site.escape(text)
  return (tostring(text):gsub("[&<>\"']", ENTITIES))
end

-- A form's field as trimmed text. A field that is repeated, or is a file, arrives as a table.
function site.text(field)
  return type(field) == "string" and (field:match("%S.*%S") or field:match("%S")) or ""
end

-- Moongate serves nothing from a folder whose name starts with a dot.
function site.data_file(name)
  lfs.mkdir(".data")
  return ".data/" .. name
end

-- The start of a page. `url` is the script's own path, from which the other pages are found.
function site.header(url, title)
  local folder, file = url:match("^(.*/)(.*)$")
  local links = {}
  for i, page in ipairs(PAGES) do
    local current = page[1] == file and ' aria-current="page"' or ""
    links[i] = ('<a href="%s"%s>%s</a>'):format(site.escape(folder .. page[1]), current, page[2])
  end
  return (([[
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title · Moongate</title>
<link rel="icon" href="$folder/gate.svg">
<link rel="stylesheet" href="$folder/style.css">
<header>
  <a class="brand" href="$folder/index.lp"><img src="$folder/gate.svg" alt="">Moongate</a>
  <nav>$links</nav>
</header>
<main>
]]):gsub("%$(%a+)", {
    title = site.escape(title),
    folder = site.escape(folder:sub(1, -2)),
    links = table.concat(links),
  }))
end

function site.footer(source)
  return ("</main>\n<footer>This page is <code>cgi-bin/%s</code>. Edit it and reload.</footer>\n</html>\n")
    :format(site.escape(source))
end

-- A message about what the visitor sent, or nothing.
function site.problem(message)
  return message and '<p class="problem" role="alert">' .. site.escape(message) .. "</p>" or ""
end

return site
