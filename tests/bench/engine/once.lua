-- Times code that is loaded and run only once. Usage: once.lua [NAME FOLDER]. Without a name it
-- lists them. Prints the result, then the milliseconds.
local works = {}

works["dofile of a 1 MB table"] = function(folder)
  local path = folder .. "/data.lua"
  local file = assert(io.open(path, "w"))
  file:write "return {\n"
  for id = 1, 11000 do
    file:write(('  { id = %d, name = "Customer %d", balance = %.2f, tags = { "a", "b" }, open = true },\n')
      :format(id, id, id / 7))
  end
  file:write "}\n"
  file:close()
  return function() return #dofile(path) end
end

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
