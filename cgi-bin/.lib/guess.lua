-- A codeWeb module: moongate.lua gives each of its functions a URL below /guess.
local codeWeb = require "xavante.codeWeb"
local coroWeb = require "xavante.coroWeb"
local httpd = require "xavante.httpd"
local site = require "site"

local page = codeWeb.load_cw ".lib/guess.cw"

local guess = {}

function guess.__main(req, res)
  httpd.redirect(res, "/guess/play")
end

-- The game is one loop. Each visitor has a coroutine that runs it, with its own local variables.
guess.play = coroWeb.handler("guess", function(req, res)
  local secret, tries = math.random(100), {}
  local problem
  repeat
    page(req, res, tries, problem)
    req, res = coroWeb.yield()
    local typed = site.text((httpd.getparams(req) or {}).number)
    local number = tonumber(typed:match "^%d+$" or "")
    problem = nil
    if number and number >= 1 and number <= 100 then
      local verdict = number < secret and "too low" or number > secret and "too high" or "right"
      tries[number] = verdict
    elseif typed ~= "" then
      problem = typed .. " is not a whole number from 1 to 100."
    end
  until number == secret
  page(req, res, tries, nil, secret)
end)

math.randomseed(os.time())

return guess
