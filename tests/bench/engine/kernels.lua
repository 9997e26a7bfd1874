-- Times one kernel, or lists them all. The same file runs in lua5.1, lua5.4 and Moongate.
-- Usage: kernels.lua [NAME SECONDS]. Prints the kernel's result, then each round's milliseconds.
local kernels, order = {}, {}
local function kernel(name, run)
  kernels[name], order[#order + 1] = run, name
end

kernel("recursion", function()
  local function fib(n)
    if n < 2 then return n end
    return fib(n - 1) + fib(n - 2)
  end
  return fib(30)
end)

kernel("records", function()
  local total = 0
  for _ = 1, 4000 do
    local rows = {}
    for id = 1, 50 do rows[#rows + 1] = { id = id, label = "row" .. id } end
    for _, row in ipairs(rows) do total = total + row.id + #row.label end
  end
  return total
end)

kernel("html", function()
  local entities, size = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;" }, 0
  for _ = 1, 1500 do
    local page = {}
    for row = 1, 50 do
      local cell = ("salt <em>and</em> pepper & lime " .. row):gsub("[<>&]", entities)
      page[#page + 1] = "<tr><td>" .. row .. "</td><td>" .. cell .. "</td></tr>"
    end
    size = size + #table.concat(page)
  end
  return size
end)

kernel("format", function()
  local size = 0
  for i = 1, 150000 do size = size + #string.format("%s: %d %.2f", "item", i, i / 7) end
  return size
end)

kernel("sort", function()
  local middle = 0
  for round = 1, 40 do
    local list = {}
    for i = 1, 2000 do list[i] = (i * 7717 + round) % 2011 end
    table.sort(list, function(a, b) return a < b end)
    middle = middle + list[1000]
  end
  return middle
end)

kernel("pcall", function()
  local caught = 0
  for _ = 1, 200000 do
    if not pcall(error, "failed") then caught = caught + 1 end
  end
  return caught
end)

kernel("coroutines", function()
  local numbers = coroutine.wrap(function()
    for i = 1, 500000 do coroutine.yield(i) end
  end)
  local total = 0
  for _ = 1, 500000 do total = total + numbers() end
  return total
end)

kernel("methods", function()
  local Account = {}
  Account.__index = Account
  function Account.new(balance) return setmetatable({ balance = balance, entries = 0 }, Account) end
  function Account:deposit(amount)
    self.balance, self.entries = self.balance + amount, self.entries + 1
  end
  function Account:average() return self.balance / self.entries end
  local total = 0
  for i = 1, 20000 do
    local account = Account.new(i)
    for amount = 1, 50 do account:deposit(amount) end
    total = total + account:average()
  end
  return total
end)

kernel("appending", function()
  local size = 0
  for _ = 1, 1000 do
    local text = ""
    for i = 1, 200 do text = text .. "<li>" .. i .. "</li>" end
    size = size + #text:upper()
  end
  return size
end)

kernel("json", function()
  local function encode(value)
    if type(value) == "string" then return '"' .. value:gsub('["\\]', "\\%0") .. '"' end
    if type(value) ~= "table" then return tostring(value) end
    local parts = {}
    if #value > 0 then
      for i, item in ipairs(value) do parts[i] = encode(item) end
      return "[" .. table.concat(parts, ",") .. "]"
    end
    for key, item in pairs(value) do parts[#parts + 1] = encode(key) .. ":" .. encode(item) end
    return "{" .. table.concat(parts, ",") .. "}"
  end

  local function decode(text, at)
    local char = text:sub(at, at)
    if char == "[" or char == "{" then
      local result = {}
      repeat
        local key, item = #result + 1, nil
        if char == "{" then key, at = decode(text, at + 1) end
        item, at = decode(text, at + 1)
        result[key] = item
      until text:sub(at, at) ~= ","
      return result, at + 1
    elseif char == '"' then
      local stop = text:find('["\\]', at + 1)
      while text:byte(stop) == 92 do stop = text:find('["\\]', stop + 2) end
      return (text:sub(at + 1, stop - 1):gsub("\\(.)", "%1")), stop + 1
    end
    local word = text:match("^[%w.+-]+", at)
    return tonumber(word) or word == "true", at + #word
  end

  local people, total = {}, 0
  for id = 1, 100 do
    people[id] = { id = id, name = 'Name "' .. id .. '"', score = id / 8, active = id % 2 == 0, tags = { "a", "bc" } }
  end
  for _ = 1, 60 do total = total + decode(encode(people), 1)[100].score end
  return total
end)

kernel("pairs", function()
  local total = 0
  for i = 1, 60000 do
    local row = { id = i, price = 2, count = 3, weight = 4, width = 5, height = 6 }
    for _, value in pairs(row) do total = total + value end
  end
  return total
end)

-- Only a Lua with integers can compile this one.
if math.maxinteger then
  kernel("64-bit hash", load [[
    local text, hash = ("The tide came in slowly. "):rep(20000), 0xcbf29ce484222325
    for i = 1, #text do hash = (hash ~ text:byte(i)) * 0x100000001b3 end
    return hash]])
end

local function render(text)
  -- Debian's file by its path: `require` would find Moongate's built-in module without it.
  if not markdown then dofile("/usr/share/lua/5.1/markdown.lua") end
  local html, checksum = markdown(text), 0
  for i = 1, #html, 7 do checksum = (checksum * 31 + html:byte(i)) % 1000003 end
  return #html .. ":" .. checksum
end

-- The text is a fixed sample from an earlier manual, so that the figure stays comparable.
kernel("markdown, a manual page", function()
  local file = assert(io.open(arg[0]:gsub("[^/]*$", "prose.txt", 1), "r"))
  local text = file:read("*a")
  file:close()
  return render(text)
end)

kernel("markdown, short lines", function()
  local section = [[
## Section %d

A paragraph with *emphasis*, **strength**, `code` and [a link](http://example.com/%d "Title").
It runs over two lines & holds a <span>tag</span>.

* First item
* Second item, with _more_ words in it

> A quotation
> of two lines.

    indented code

]]
  local sections = {}
  for i = 1, 35 do sections[i] = section:format(i, i) end
  return render(table.concat(sections))
end)

-- These run at two sizes, to show how their cost grows.
for _, scale in ipairs { 1, 10 } do
  kernel("append and read x" .. scale, function()
    local text, sum = "", 0
    for i = 1, 3000 * scale do
      text = text .. "ab"
      sum = sum + text:byte(i)
    end
    return sum
  end)

  kernel("next x" .. scale, function()
    local set, sum = {}, 0
    for i = 1, 30000 * scale do set["k" .. i] = i end
    for _ = 1, 5 do
      local key, value = next(set)
      while key do sum, key, value = sum + value, next(set, key) end
    end
    return sum
  end)

  kernel("remove first x" .. scale, function()
    local queue, sum = {}, 0
    for i = 1, 1000 * scale do queue[i] = i end
    for _ = 1, 1000 * scale do sum = sum + table.remove(queue, 1) end
    return sum
  end)

  kernel("length x" .. scale, function()
    local list = {}
    for _ = 1, 100000 * scale do list[#list + 1] = #list end
    return #list
  end)
end

if not arg[1] then return print(table.concat(order, "\n")) end
local rounds, deadline = 0, os.clock() + tonumber(arg[2])
repeat
  local started = os.clock()
  local result = kernels[arg[1]]()
  local elapsed = os.clock() - started
  rounds = rounds + 1
  if rounds == 1 then print(result) end
  print(elapsed * 1000)
until rounds >= 5 and os.clock() > deadline
