-- A rotation and a sum, whose values fill all 64 bits.
return function()
  local h = 0x243f6a8885a308d3
  for i = 1, 2000000 do h = ((h << 13) | (h >> 51)) ~ (h + i) end
  return tostring(h)
end
