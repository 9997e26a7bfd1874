-- Prints rows of a name and a figure, separated by a tab. `package.cpath` must lead to the probe.
local c = require "probe"

local function nothing() end
local KINDS = {
  { "A call with numbers", function(n) for i = 1, n do c.add(i, 1) end end },
  { "A call that calls back", function(n) for _ = 1, n do c.call(nothing) end end },
  { "A small table there and back", function(n) for i = 1, n do c.copy { i, a = "x" } end end },
  { "A new C closure, later collected", function(n) for i = 1, n do c.closure(i) end end },
}

if arg[1] == "speed" then
  for _, kind in ipairs(KINDS) do
    kind[2](10000)
    local start = os.clock()
    kind[2](100000)
    print(kind[1], (os.clock() - start) * 10)
  end
else
  for round = 1, 5 do
    for i = 1, 100000 do
      local step = i % 100
      if step == 0 then
        local box box = c.box { self = function() return box end }
      elseif step < 30 then c.copy { i, { "text " .. round .. i } }
      elseif step < 60 then c.call(function() return i end)
      else c.closure(i) end
    end
    local status = io.open("/proc/self/status")
    print(round * 100000, status:read("*a"):match("VmRSS:%s*(%d+)") / 1024)
    status:close()
  end
end
