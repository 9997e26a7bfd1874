-- Loads a file of programs/ and repeats the work that it returns. Usage: rounds.lua NAME SECONDS
-- FOLDER. Prints a digest of the output, then each round's milliseconds. The first includes loading.
local name, seconds, folder = arg[1], tonumber(arg[2]), arg[3]
local path = arg[0]:gsub("[^/]*$", "", 1) .. "programs/" .. name .. ".lua"

local function read(file_path)
  local file = assert(io.open(file_path, "rb"))
  local text = file:read "*a"
  file:close()
  return text
end

local function digest(text)
  local sum = 0
  for i = 1, #text do sum = (sum * 31 + text:byte(i)) % 1000003 end
  return #text .. ":" .. sum
end

local started = os.clock()
local work = assert(loadfile(path))(read, folder)
local output = work()
local times = { os.clock() - started }
local deadline = os.clock() + seconds
while os.clock() < deadline do
  started = os.clock()
  local again = work()
  times[#times + 1] = os.clock() - started
  assert(again == output, "a later round gave another output")
end
print(digest(output))
for _, time in ipairs(times) do print(time * 1000) end
