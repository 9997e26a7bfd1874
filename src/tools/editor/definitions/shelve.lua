-- # shelve reference
--
-- Lua tables that are kept in files. The guide is [Shelves](../storage.md), and
-- [Internals](../internals.md#marshal) describes the bytes of a value.

---@meta shelve

---Opens shelves. In the mixed dialect, the global is there without a `require`.
---@class shelve
---Opens a shelf, which is made if it is missing. A mode that starts with `r` only reads. On failure
---it gives nil and a message.
---@field open fun(path: string, mode?: string): shelve.Shelf?, string?
---Gives the bytes as which a value is stored, or else nil, `"Cannot encode data"` and the reason.
---@field marshal fun(value: any): string?, string?, string?
---Gives the value for such bytes. Malformed ones raise an error.
---@field unmarshal fun(bytes: string): any
shelve = {}

---An open shelf. Calling it gives an iterator over the keys, which reads them a page at a time.
---@class shelve.Shelf
---@overload fun(): fun(): string?
---Reading gives a fresh copy of the value. Assigning stores a boolean, a number, a string or a table
---of them, and nil deletes. Anything else, or a table that contains itself, raises an error and
---leaves the old value. A key is any bytes, and a number becomes a string. A key may take 1 MiB and
---a value 128 MiB, with tables 1,000 deep.
---@field [string|number] any
local db

return shelve
