local function body()
  coroutine.yield("hello")
end

return function()
  return 200, { ["Content-Type"] = "text/plain" }, coroutine.wrap(body)
end
