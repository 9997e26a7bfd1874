-- Times code that is loaded and run only once. Usage: once.lua [NAME FOLDER]. Without a name it
-- lists them. Prints the result, then the milliseconds.
local works = {}

local ROW = '{ id = %d, name = "Customer %d", balance = %.2f, tags = { "a", "b" }, open = true'

-- `line` gives the text for a row, which has yet to be closed.
local function data_file(first, line, last, measure)
  return function(folder)
    local path = folder .. "/data.lua"
    local file = assert(io.open(path, "w"))
    local size, id = 0, 0
    file:write(first)
    while size < 1e6 do
      id = id + 1
      local text = line(ROW:format(id, id, id / 7), id)
      file:write(text)
      size = size + #text
    end
    file:write(last)
    file:close()
    return function() return measure(path) end
  end
end

local function length(path) return #dofile(path) end

works["a 1 MB table"] = data_file("return {\n", function(row) return row .. " },\n" end, "}", length)

works["1 MB of Entry{...} calls"] = data_file(
  "",
  function(row) return "Entry" .. row .. " }\n" end,
  "",
  function(path)
    local entries = {}
    function Entry(entry) entries[#entries + 1] = entry end
    dofile(path)
    return #entries
  end
)

works["1 MB of t[i] = {...}, with math.huge"] = data_file(
  "local t = {}\n",
  function(row, id) return ("t[%d] = %s, limit = math.huge }\n"):format(id, row) end,
  "return t",
  length
)

local function loadings(template)
  return function()
    return function()
      for i = 1, 10000 do assert(loadstring(template:format(i, i)))() end
      return size
    end
  end
end

works["10,000 loadstrings of assignments"] = loadings 'title = "Page %d"\nsize = %d\nopen = true'
works["10,000 loadstrings of small code"] =
  loadings "local n = %d if n > 5 then size = n * 2 else size = #tostring(%d) end"

if not arg[1] then
  for name in pairs(works) do print(name) end
  return
end
local work = works[arg[1]](arg[2])
local started = os.clock()
print(work())
print((os.clock() - started) * 1000)
