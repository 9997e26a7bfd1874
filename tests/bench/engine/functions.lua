-- Times the standard functions, in usual and unusual forms. Each case is a Lua expression, which
-- may use the loop's counter `i` and the data below. Prints a line for each: nanoseconds, a tab,
-- and the expression. `arg[1]` picks the cases that contain it.
local SECONDS = 0.04
local ROUNDS = 3

local DATA = [[
local word, line = "harbour", "The tide came in <slowly> that year, & the boats stayed home 42 days."
local text = line:rep(150)
local latin = ("Gr\252\223e aus M\252nchen. "):rep(500)
local padded, path = "   " .. line .. "  ", "/usr/share/lua/5.1/cgilua/session.lua"
local entities = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;" }
local numerals = { "42", "-7.25", "1e10", " 12 ", "0x1F", "3.14159265358979", "none", "" }
local bits = { "01101001", "11110000", "101", "1000000000000001" }
local hexes = { "ff", "7F", "deadbeef", "0a" }
local list, words, floats, record, codes = {}, {}, {}, {}, {}
for n = 1, 100 do
  list[n], words[n], floats[n] = n * 7919 % 101, "w" .. n * 7919 % 101, n / 7
  record["k" .. n], codes[n] = n, 32 + n % 90
end
local function copy(t) local c = {} for n = 1, #t do c[n] = t[n] end return c end
local function same(...) return ... end
local function nothing() end
local function greater(a, b) return a > b end
local function percent(c) return ("%%%02X"):format(c:byte()) end
local function count(...) local n = 0 for _ in ... do n = n + 1 end return n end
local meta = { __tostring = function() return word end }
local object = setmetatable({}, meta)
local file = io.tmpfile()
file:write((line .. "\n"):rep(100), ("12.5 "):rep(100))
local null = io.open("/dev/null", "w")
local function from(offset) file:seek("set", offset) return file end
]]

local CASES = [==[
assert(i, word)
collectgarbage("count")
getfenv(same)
getmetatable(object)
count(ipairs(list))
count(pairs(record))
next(record, "k50")
pcall(same, i, word)
pcall(error, word)
xpcall(nothing, same)
rawequal(i, word)
rawget(record, "k50")
rawset(record, "k50", i)
select("#", i, word, line)
select(-1, i, word, line)
setfenv(nothing, _G)
setmetatable({}, meta)
tonumber(numerals[i % 8 + 1])
tonumber(bits[i % 4 + 1], 2)
tonumber(hexes[i % 4 + 1], 16)
tonumber(word, 36)
tostring(i)
tostring(i / 7)
tostring(i * 1e15)
tostring(list)
tostring({})
tostring(object)
tostring(i % 2 == 0)
type(object)
unpack(list)
unpack(list, 90, 110)
coroutine.wrap(same)(i)
coroutine.resume(coroutine.create(same), i)
coroutine.running()
debug.getinfo(1, "l")
debug.traceback()
line:byte(i % 60 + 1)
line:byte(1, -1)
string.char(i % 256)
string.char(unpack(codes))
line:find("boats")
text:find("absent", 1, true)
line:find("%d+")
text:find("%s%s")
line:find("(%a+) (%a+)", 20)
line:find("%b<>")
line:find("%f[%w]%d")
line:find("()that()")
line:find(word .. i .. "%d")
line:find("[" .. i .. "%u]%d")
padded:match("^%s*(.-)%s*$")
path:match("^(.*)/([^/]*)$")
path:match("%.(%w+)$")
line:match("(%a)%1")
line:match("^.-()%d+()")
count(line:gmatch("%a+"))
count(line:gmatch("."))
count(line:gmatch("(%a+)%s(%a+)"))
count(text:gmatch("[^,]*"))
count(text:gmatch("()%s"))
line:gsub("[<>&]", entities)
text:gsub("[<>&]", entities)
line:gsub("<", "&lt;")
text:gsub(" ", "+")
text:gsub(".", entities)
text:gsub("", "-")
line:gsub("%W", percent)
line:gsub("%s+", " ")
text:gsub("(%a+) (%a+)", "%2 %1")
text:gsub("%b<>", "")
line:gsub("%p", "%%%0")
line:gsub("^%l", string.upper)
line:gsub("%a+", string.upper, 3)
("%d"):format(i)
("%5d %-5d %05d"):format(i, i, i)
("%d"):format(i * 1e12)
("%x %02X %o"):format(i, i % 256, i)
("%x"):format(-i)
("%c%c"):format(65, i % 26 + 97)
("%s and %s"):format(word, i)
("%-20s %.3s"):format(word, line)
("%q"):format(line)
("%q"):format(text)
("%.2f"):format(i / 7)
("%.12f"):format(i / 7)
("%e"):format(i / 7)
("%g"):format(i / 7)
("%.17g"):format(i / 7)
("%" .. i % 90 + 1 .. "s"):format(word)
(i .. "%s"):format(word)
line:len()
line:lower()
text:upper()
latin:lower()
latin:upper()
word:rep(3):byte(-1)
("-"):rep(1000):byte(-1)
word:reverse()
line:reverse()
text:reverse()
line:sub(i % 60, i % 60)
line:sub(-20, -3)
table.concat(words):byte(-1)
table.concat(words, ", ", 10, 20):byte(-1)
table.concat(list, ",")
table.concat(floats, ",")
table.insert(list, i), table.remove(list)
table.insert(list, 1, i), table.remove(list, 1)
table.insert(list, 50, i), table.remove(list, 50)
table.getn(list)
table.maxn(list)
table.maxn(record)
table.foreach(record, nothing)
table.foreachi(list, nothing)
table.sort(copy(list))
table.sort(copy(words))
table.sort(copy(list), greater)
table.sort({ i, 2, 1 })
math.abs(-i), math.floor(i / 7), math.ceil(i / 7), math.sqrt(i)
math.floor("7.5")
math.sin(i), math.cos(i), math.tan(i)
math.asin(1 / i), math.acos(1 / i), math.atan(i), math.atan2(i, 7)
math.sinh(1 / i), math.cosh(1 / i), math.tanh(1 / i)
math.exp(1 / i), math.log(i), math.log10(i)
math.pow(i, 1.5)
math.deg(i), math.rad(i)
math.fmod(i, 7.5)
math.modf(i / 7)
math.frexp(i)
math.ldexp(i, -3)
math.max(i, 7), math.min(i, 7)
math.max(unpack(list))
math.random()
math.random(10, 99)
math.randomseed(i)
os.clock()
os.time()
os.time({ year = 2001, month = 3, day = i % 28 + 1 })
os.date("%Y-%m-%d %H:%M:%S", i)
os.date("!*t", i)
os.date()
os.difftime(i, 7)
os.getenv("HOME")
io.open("/dev/null"):close()
io.open("/nonexistent")
io.type(file)
null:write(word, i, "\n")
from(0):read("*a")
from(0):read(10, "*l", "*l")
from(7000):read("*n", "*n", "*n")
count(from(0):lines())
require("string")
]==]

local LOOP = [[
local a, b, c, d
return function(first, last)
  for i = first, last do a, b, c, d = %s end
end]]

--- The quickest round's time for one evaluation. Finding the length of a round also warms it up.
local function nanoseconds(run)
  local done = 0
  local function time(count)
    local started = os.clock()
    run(done + 1, done + count)
    done = done + count
    return os.clock() - started
  end
  local count = 16
  while time(count) < SECONDS / 2 do count = count * 2 end
  local least = math.huge
  for _ = 1, ROUNDS do least = math.min(least, time(count)) end
  return least / count * 1e9
end

for case in CASES:gmatch("[^\n]+") do
  if case:find(arg[1] or "", 1, true) then
    local run = assert(loadstring(DATA .. LOOP:format(case), "=case"))()
    print(("%.1f\t%s"):format(nanoseconds(run), case))
  end
end
