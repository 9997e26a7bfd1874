/** The bridge's half that runs in the C state, written for Lua 5.1, 5.3 and 5.4 alike. */

/** What the glue keeps in the registry, each at the negative of its number. */
export const Slot = {
  /** `call(f, ...)`, from whose place C's errors are raised. */
  CALL: 3,
  /** The id of each paired value. */
  IDS: 4,
  /** The strings of twins, so that no other string gets an address that a `TableImage` holds. */
  PINS: 5,
  /** The ids whose value only Lua keeps alive, as keys. */
  OWNED_BY_LUA: 6,
  /** The other functions, by name. */
  FUNCTIONS: 7,
  GLOBALS: 8,
  LOADED: 9,
} as const;

/** Paired values follow in the same way. Lua reserves -1 and -2. */
export const FIRST_ID = 10;

/** How a message starts when C has asked for its caller's place. */
export const CALLER = "(moongate):1: ";

export const GLUE = `
local enter, cUpvalues = ...
local collectgarbage, error, next, pcall, rawget, rawset, select, tonumber, type =
  collectgarbage, error, next, pcall, rawget, rawset, select, tonumber, type
local debug, io, concat, running = debug, io, table.concat, coroutine.running
local getmetatable, setmetatable, registry = debug.getmetatable, debug.setmetatable, debug.getregistry()
local globals, loaded, isOld = _G, package.loaded, _VERSION == "Lua 5.1"

local glue, ids, ownedByLua, foreign = {}, {}, {}, {}
setmetatable(ids, { __mode = "k" })
ids[globals], ids[loaded] = ${Slot.GLOBALS}, ${Slot.LOADED}
registry[-${Slot.CALL}] = (loadstring or load)(
  "local function pass(...) return ... end return function(f, ...) return pass(f(...)) end",
  "=(moongate)")()
registry[-${Slot.IDS}], registry[-${Slot.PINS}] = ids, {}
registry[-${Slot.OWNED_BY_LUA}], registry[-${Slot.FUNCTIONS}] = ownedByLua, glue
registry[-${Slot.GLOBALS}], registry[-${Slot.LOADED}] = globals, loaded

-- Errors are raised here, because C's longjmp must never cross a frame of JavaScript.
local function finish(ok, ...)
  if ok then return ... end
  error(ok == nil and "stack overflow, or out of time" or (...), 0)
end

function glue.newFunction()
  local function standIn(...) return finish(enter(standIn, ...)) end
  return standIn
end

function glue.markForeign(userdata)
  setmetatable(userdata, foreign)
  return userdata
end

function glue.newFile() return io.open("/dev/null", "r+") end
function glue.standardFile(name) return io[name] end
function glue.flushFile(file) if io.type(file) == "file" then file:flush() end end
function glue.closeFile(file) if io.type(file) == "file" then file:close() end end

-- Lua finalizes its own tables, so C must not see __gc at the moment that counts.
function glue.setMetatable(object, metatable)
  local finalizer = rawget(metatable, "__gc")
  rawset(metatable, "__gc", nil)
  setmetatable(object, metatable)
  rawset(metatable, "__gc", finalizer)
end

-- C's globals and loaded modules are the script's, but for functions that act on their own stack.
function glue.connect(index, setIndex, call, tostring, length)
  local own = {}
  for name in ("coroutine debug error getfenv load loadstring pcall setfenv xpcall"):gmatch("%S+") do
    own[name] = globals[name]
  end
  for _, shared in next, { globals, loaded } do
    for key in next, shared do shared[key] = nil end
  end
  local function indexGlobals(_, key) return own[key] or index(globals, key) end
  setmetatable(globals, { __index = indexGlobals, __newindex = setIndex })
  setmetatable(loaded, { __index = index, __newindex = setIndex })
  local function preload(_, name, loader) loaded.package.preload[name] = loader end
  if registry._PRELOAD then setmetatable(registry._PRELOAD, { __newindex = preload }) end
  foreign.__index, foreign.__newindex, foreign.__call = index, setIndex, call
  foreign.__tostring, foreign.__len = tostring, length
end

-- luaL_register looks for the global of a module's family with rawget, and would replace it.
function glue.beforeOpening(family, value) rawset(globals, family, value) end

function glue.afterOpening()
  for _, shared in next, { globals, loaded } do
    for key, value in next, shared do
      shared[key] = nil
      shared[key] = value
    end
  end
end

local function modeOf(object)
  local metatable = getmetatable(object)
  local mode = metatable and rawget(metatable, "__mode")
  return type(mode) == "string" and mode or nil
end

local loosened

-- Lets C's collector take every paired value that Lua does not own, until glue.restore.
function glue.loosen()
  local pins = {}
  loosened = {}
  for value, id in next, ids do
    if type(value) == "table" then
      -- A weak table must not lose what Lua still uses.
      local isWeak = modeOf(value)
      for key, item in next, value do
        if isWeak or type(key) == "string" then pins[key] = true end
        if type(item) == "string" or isWeak and type(item) ~= "number" then pins[item] = true end
      end
    end
    if id >= ${FIRST_ID} and not ownedByLua[id] then
      loosened[#loosened + 1], registry[-id] = id, nil
    end
  end
  registry[-${Slot.PINS}] = pins
  return ""
end

function glue.collect() pcall(collectgarbage) end

-- Gives the ids of the values that are gone.
function glue.restore()
  local gone = {}
  for value, id in next, ids do registry[-id] = value end
  for _, id in next, loosened or gone do
    if registry[-id] == nil then gone[#gone + 1] = id end
  end
  loosened = nil
  return concat(gone, " ")
end

local held = {}

function glue.hold(key, ...) held[key] = { ... } end

function glue.release(list)
  for id in list:gmatch("%d+") do
    id = tonumber(id)
    ids[registry[-id]], registry[-id], ownedByLua[id] = nil, nil, nil
    held[id], held[-id] = nil, nil
  end
  return ""
end

-- Gives each reference in the C state as two numbers, and whether those are all of them. The roots
-- are 0, a paired value is its id, and any other object is negative.
function glue.references()
  local IS_OBJECT = { ["function"] = true, table = true, thread = true, userdata = true }
  local numbers, queue, list, isComplete = { [registry] = 0, [ids] = 0 }, {}, {}, true
  local function numberOf(object)
    if not numbers[object] then
      queue[#queue + 1] = object
      numbers[object] = ids[object] or -#queue
    end
    return numbers[object]
  end
  local function link(from, ...)
    for i = 1, select("#", ...) do
      local to = select(i, ...)
      if IS_OBJECT[type(to)] then list[#list + 1], list[#list + 2] = from, numberOf(to) end
    end
  end
  local function follow(object)
    local from, kind = numbers[object], type(object)
    link(from, getmetatable(object), isOld and kind ~= "table" and debug.getfenv(object))
    if kind == "table" then
      local mode = modeOf(object) or ""
      local weakKeys, weakValues = mode:find("k"), mode:find("v")
      for key, value in next, object do
        if not weakKeys and IS_OBJECT[type(key)] then link(from, key) end
        if not weakValues and IS_OBJECT[type(value)] then
          link(weakKeys and IS_OBJECT[type(key)] and numberOf(key) or from, value)
        end
      end
    elseif kind == "function" then
      link(from, cUpvalues(object))
    elseif kind == "thread" then
      isComplete = isComplete and object == running()
    elseif not isOld then
      local value, hasMore, n = nil, true, 0
      while hasMore do
        n = n + 1
        value, hasMore = debug.getuservalue(object, n)
        link(from, value)
      end
    end
  end

  link(0, globals, loaded, foreign)
  for key, value in next, registry do
    if type(key) ~= "number" or key > -${Slot.CALL} then link(0, key, value) end
  end
  local level = 2
  while debug.getinfo(level, "f") do
    link(0, debug.getinfo(level, "f").func)
    local n = 1
    while debug.getlocal(level, n) do
      link(0, select(2, debug.getlocal(level, n)))
      n = n + 1
    end
    level = level + 1
  end
  for value in next, ids do numberOf(value) end
  local done = 0
  while done < #queue do
    done = done + 1
    follow(queue[done])
  end
  return (isComplete and "complete " or "partial ") .. concat(list, " ")
end
`;
