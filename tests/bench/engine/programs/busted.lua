-- The test framework runs 200 tests with luassert's assertions and spies. Every tenth one fails.
local busted = require "busted.core"()
require "busted"(busted)
local execute = require "busted.execute"(busted)
local assert, spy = require "luassert", require "luassert.spy"
local api = busted.api

local results
busted.subscribe({ "test", "end" }, function(element, _, status)
  results[#results + 1] = element.name .. ": " .. status
  return nil, true
end)

local function order(n)
  return { id = n, customer = { name = "Customer " .. n }, items = { { "tea", 2 }, { "rice", n } } }
end

for group = 1, 20 do
  api.describe("group " .. group, function()
    local log
    api.before_each(function() log = spy.new(function() end) end)
    for n = 1, 10 do
      api.it("test " .. group .. "." .. n, function()
        log(n, "placed")
        assert.spy(log).was.called_with(n, "placed")
        assert.is_string(order(n).customer.name)
        assert.is_not.equal(order(n), order(n))
        assert.matches("^Customer %d+$", order(n).customer.name)
        assert.has_error(function() error "refused" end, "refused")
        assert.are.same(order(n), order(math.min(n, 9)))
      end)
    end
  end)
end

local root = busted.context.get()
local groups = { table.unpack(busted.context.children(root)) }

return function()
  results = {}
  busted.context.clear()
  for key, value in pairs(root) do busted.context.get()[key] = value end
  for _, group in ipairs(groups) do
    for descriptor in pairs(busted.executors) do group[descriptor] = nil end
    busted.context.attach(group)
  end
  execute(1, { seed = 1 })
  return table.concat(results, "\n")
end
