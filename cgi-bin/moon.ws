-- A WSAPI application: a function that returns a status, headers and an iterator over the body.
local request = require "wsapi.request"
local site = require "site"

local A_NEW_MOON = 947182440 -- 6 January 2000, 18:14 UTC
local LUNAR_MONTH = 29.530589 * 24 * 60 * 60

-- The lit part of the moon lies between its rim and half an ellipse.
local function picture(time)
  local phase = (time - A_NEW_MOON) % LUNAR_MONTH / LUNAR_MONTH
  local width = math.cos(2 * math.pi * phase)
  local waxing = phase < 0.5
  return ([[
<svg viewBox="-1 -1 2 2" role="img" aria-label="%.0f%% lit"><circle r="1"/>
<path d="M0 -1 A1 1 0 0 %d 0 1 A%.3f 1 0 0 %d 0 -1"/></svg>]]):format(
    50 * (1 - width), waxing and 1 or 0, math.abs(width), (width > 0) == waxing and 0 or 1)
end

local function calendar(url, year, month)
  local function noon(day, months_on)
    return os.time { year = year, month = month + (months_on or 0), day = day, hour = 12 }
  end
  local function link(months_on, label)
    return ('<a href="?month=%s">%s</a>'):format(os.date("%Y-%m", noon(1, months_on)), label)
  end
  local send = coroutine.yield

  send(site.header(url, "Moon"))
  send(([[
<article>
<p class="kind">WSAPI</p>
<h1>The moon in %s</h1>
<p class="lead">Its mean phase at noon each day, as seen from the north.</p>
<ol class="panel calendar">
]]):format(os.date("%B %Y", noon(1))))
  for day = 1, os.date("*t", noon(0, 1)).day do
    local weekday = (os.date("*t", noon(day)).wday + 5) % 7 + 1
    send(('<li style="grid-column: %d">%s%s</li>\n'):format(
      weekday, picture(noon(day)), os.date("%a ", noon(day)) .. day))
  end
  send(('</ol>\n<p class="pager">%s%s</p>\n</article>\n'):format(link(-1, "← Earlier"), link(1, "Later →")))
  send(site.footer("moon.ws"))
end

return function(env)
  local wanted = request.new(env).GET.month or os.date("%Y-%m")
  local year, month = site.text(wanted):match("^(%d%d%d%d)%-(%d%d)$")
  year, month = tonumber(year), tonumber(month)
  local valid = year and year >= 1000 and month >= 1 and month <= 12

  local body = coroutine.wrap(function()
    if valid then return calendar(env.SCRIPT_NAME, year, month) end
    coroutine.yield(site.header(env.SCRIPT_NAME, "Moon")
      .. site.problem("A month is written like 2030-01.") .. site.footer("moon.ws"))
  end)
  return valid and 200 or 400, { ["Content-Type"] = "text/html; charset=utf-8" }, body
end
