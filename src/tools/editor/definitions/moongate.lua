-- # moongate.web reference
--
-- Moongate's own module. The guide is [Streams, and work after the reply](../streaming.md).

---@meta moongate.web

---Controls the reply, in every contract.
---@class moongate.web
---Sends the headers and the output so far. Gives false if the visitor has gone, or the reply has ended or failed.
---@field flush fun(): boolean
---Saves and closes the web session, and ends the reply. The script goes on, and its further output is dropped.
---@field finish fun()
---Lets the request run for that long from now; 0 asks for the most. Gives the seconds granted, within `--max-timeout`.
---@field timeout fun(seconds: number): number
---Escapes `&`, `<`, `>`, `"` and `'` for HTML. It takes any value but nil, and works outside a request too.
---@field escape fun(text: any): string
local web

return web
