-- The command-line parser defines a tool of 30 commands, writes its help and its completions, and
-- parses 300 command lines.
local argparse = require "argparse"

local function define()
  local parser = argparse("tool", "A tool with many commands."):command_target "command"
  parser:help_max_width(70)
  parser:flag("-v --verbose", "Say more about what happens."):count "*"
  for n = 1, 30 do
    local command = parser:command("task" .. n, ("Does task %d, and then says how it went."):format(n))
    command:argument("files", "The files to work on."):args "+"
    command:option("-l --level", "How hard to try.", "3"):convert(tonumber)
    command:option("-m --mode", "How to work."):choices { "quick", "careful", "dry" }
    command:option("-I --include", "Where else to look."):count "*"
    command:mutex(command:flag("-q --quiet", "Say nothing."), command:flag("--loud", "Say all."))
  end
  return parser
end

return function()
  local parser = define()
  local output = { parser:get_help(), parser:get_bash_complete(), parser:get_zsh_complete() }
  for _, command in ipairs(parser._commands) do output[#output + 1] = command:get_help() end
  for n = 1, 300 do
    local mode = n % 10 == 0 and "--mood=dry" or "--mode=dry"
    local ok, result = parser:pparse { "-vv", "task" .. n % 30 + 1, "a", "b", "-ql" .. n, mode, "-I", "x" }
    output[#output + 1] = ok and result.command .. result.level .. #result.files or result
  end
  return table.concat(output, "\n")
end
