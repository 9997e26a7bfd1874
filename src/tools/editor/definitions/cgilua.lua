-- # CGILua reference
--
-- What a CGILua script or a Lua Page can use. The guides are [CGILua](../cgilua.md),
-- [Writing pages](../pages.md) and [Sessions and logins](../sessions.md).

---@meta cgilua

---The request and its reply. Every CGILua script and Lua Page has this global.
---@class cgilua
---The fields of the query string.
---@field QUERY cgilua.Fields
---The fields of a posted form. Item 1 is a body that is no form, such as JSON. For PUT and PATCH it
---is set if the type is JSON, XML or text and the body is within the limit; `io.read` gives any other.
---@field POST cgilua.Fields
---Gives a CGI variable, or `""` if it is not set. An empty PATH_INFO gives `""` too, and not WSAPI's `"/"`.
---@field servervariable fun(name: string): string
---Writes to the page. It flattens tables, skips false and stops at nil.
---@field put fun(...: any)
---Writes to the page as Lua's `print` does, with tabs and a line break.
---@field print fun(...: any)
---Adds a header, or one for each item of a list.
---@field header fun(name: string, value: string|number|string[])
---Sets the Content-Type, which is `text/html` by default.
---@field contentheader fun(type: string, subtype: string)
---Sets the Content-Type to `text/html`.
---@field htmlheader fun()
---Sets the status, as in `404` or `"404 Not Found"`.
---@field setstatus fun(status: integer|string)
---Answers 302 to a URL or a path, with `fields` as its query. A path becomes a URL as in `mkabsoluteurl`. The script goes on.
---@field redirect fun(url: string, fields?: table)
---Gives the URL path of a script, with `fields` as its query. A relative path starts at `script_vdir`.
---@field mkurlpath fun(script: string, fields?: table): string
---Gives the whole URL of a path, with the visitor's scheme, host and port.
---@field mkabsoluteurl fun(path: string, scheme?: string): string
---The script's path on disk.
---@field script_path string
---The script's folder on disk, with a final slash.
---@field script_pdir string
---The script's file name.
---@field script_file string
---The URL's path after the script: PATH_INFO, or `"/"`.
---@field script_vpath string
---The folder part of `script_vpath`.
---@field script_vdir string
---The URL path of the script itself.
---@field urlpath string
---If you set it, the dispatcher's `route_url` puts it after `urlpath`.
---@field app_name? string
---Runs a Lua file, and gives its results as `cgilua.pcall` does. A file that cannot be loaded raises an error.
---@field doscript fun(file: string): ...
---The same, but gives nil and a message if the file cannot be opened.
---@field doif fun(file?: string): ...
---Runs a Lua Page, and sets the Content-Type to `text/html`.
---@field handlelp fun(file: string, env?: table)
---Runs the handler of the file's extension. Without one, it sends the file.
---@field handle fun(file: string): ...
---Names the handler for an extension. In `config.lua`, it also makes such files scripts.
---@field addscripthandler fun(extension: string, handler: cgilua.Handler)
---Gives the handler of the file's extension.
---@field getscripthandler fun(file: string): cgilua.Handler?
---Makes a handler that sends a file as it is, with this Content-Type.
---@field buildplainhandler fun(type: string, subtype: string): cgilua.Handler
---Makes a handler that runs a file as a Lua Page, with this Content-Type.
---@field buildprocesshandler fun(type: string, subtype: string): cgilua.Handler
---Has `f` run before the script, last added first. It takes effect only in `config.lua`.
---@field addopenfunction fun(f: function)
---Has `f` run after the script, last added first, also after an error or `os.exit`.
---@field addclosefunction fun(f: function)
---Lowers the limit on a body from `--max-body`. It takes effect only in `config.lua`.
---@field setmaxinput fun(bytes: integer)
---Limits each upload. It takes effect only in `config.lua`.
---@field setmaxfilesize fun(bytes: integer)
---Starts the older API of `cgilua.session`, without a `require`.
---@field enablesession fun()
---Writes to the error log.
---@field errorlog fun(message: string)
---Calls `f`, and gives its results, or true if it has none. An error is reported as the script's own, and gives nothing.
---@field pcall fun(f: function): ...
---Names the function that turns an error into its message. By default a traceback is added.
---@field seterrorhandler fun(handler: fun(error: any): any)
---Names the function that shows an error's message, in place of Moongate's error page. The status is still the error's.
---@field seterroroutput fun(output: fun(message: any))
---Passes an error through the handler in force.
---@field _geterrorhandler fun(error: any): any
---Opens a new private file, which is removed when the request ends. The defaults are `tmp_path` and `tmpname`.
---@field tmpfile fun(folder?: string, makename?: fun(): string): file*?, string?
---Gives a random file name, without a folder.
---@field tmpname fun(): string
---The folder for `tmpfile`.
---@field tmp_path string
---Splits `"/a/b/c"` into `"a"` and `"/b/c"`.
---@field splitonfirst fun(path: string): string?, string?
---@field splitfirst fun(path: string): string?, string?
---Splits `"/a/b/c"` into `"/a/b/"` and `"c"`.
---@field splitonlast fun(path: string): string, string
---@field splitpath fun(path: string): string, string
---Gives its arguments as a list.
---@field pack fun(...: any): any[]
---CGILua 6's name for `SAPI.Response`.
---@field Response SAPI.Response
---Libraries that are always there.
---@field lp cgilua.lp
---@field urlcode cgilua.urlcode
---Libraries that are there once they have been required.
---@field cookies cgilua.cookies
---@field session cgilua.session
---@field authentication cgilua.authentication
---@field dispatcher cgilua.dispatcher
---@field dispatch cgilua.dispatcher
---@field serialize cgilua.serialize
---@field mime cgilua.mime
---Text about this implementation.
---@field _VERSION string
---@field _DESCRIPTION string
cgilua = {}

---A form's fields by name. A repeated name gives a list, and CRLF becomes LF. Unlike in CGILua,
---`a=1=2` gives `"1=2"`, and a bare `a` gives `""`.
---@alias cgilua.Fields table<string|integer, string|string[]|cgilua.Upload>

---An uploaded file.
---@class cgilua.Upload
---The content, open for reading until the request ends.
---@field file file*
---The name as the visitor sent it.
---@field filename string
---The size in bytes.
---@field filesize integer
---The part's headers, by their names in lower case.
---@field [string] string
---Further uploads with the same field name.
---@field [integer] cgilua.Upload
local upload

---Runs or sends the files of one extension.
---@alias cgilua.Handler fun(file: string): ...

---The server, as CGILua sees it.
---@class SAPI
---The request.
---@field Request SAPI.Request
---The reply.
---@field Response SAPI.Response
---Text about this implementation. `ispersistent` is false.
---@field Info { _VERSION: string, _DESCRIPTION: string, ispersistent: boolean }
SAPI = {}

---The request, below `cgilua`.
---@class SAPI.Request
---The same as `cgilua.servervariable`.
---@field servervariable fun(name: string): string
---Gives the body's next block, for any method, and nil at its end.
---@field getpostdata fun(bytes?: integer): string?
local Request

---The reply, below `cgilua`.
---@class SAPI.Response
---Does the work of `cgilua.put`. A script can capture its output by replacing it.
---@field write fun(...: any)
---The same as `cgilua.header`.
---@field header fun(name: string, value: string|number|string[])
---Sets the Content-Type.
---@field contenttype fun(type: string)
---Answers 302 to the URL as it is given.
---@field redirect fun(url: string)
---Writes to the error log.
---@field errorlog fun(message: string)
---If you set it, it is the reply's status, as in CGILua 6.
---@field status? integer|string
local Response

---The fields of `cgilua.POST` and `cgilua.QUERY` together, as in CGILua 5.0.
---@type cgilua.Fields
cgi = nil

---The same as `cgilua.put`.
---@type fun(...: any)
write = nil

---LuaFileSystem.
---@type table
lfs = nil

---The folder of `config.lua`: `cgilua` in the root.
---@type string
CGILUA_CONF = nil

---The folder of applications: also `cgilua` in the root.
---@type string
CGILUA_APPS = nil

---The system's folder for temporary files.
---@type string
CGILUA_TMP = nil

---Always true.
---@type boolean
CGILUA_ISDIRECT = nil

return cgilua

---@meta cgilua.lp

---Lua Pages.
---@class cgilua.lp
---Runs a page, by a path from the working folder. `env` must hold `cgilua`. Without it, the page
---sees the globals and the including page's `env`.
---@field include fun(file: string, env?: table)
---Gives a page's text as a function.
---@field compile fun(text: string, name?: string, env?: table): function
---Gives a page's text as Lua source.
---@field translate fun(text: string): string
---Names the function that pages print with. It is `cgilua.put`, or `io.write` if `cgilua` is not loaded.
---@field setoutfunc fun(name: string)
---With false, turns off the old tags `$| |$` and `<!--$$ $$-->`.
---@field setcompatmode fun(on: boolean)
local lp

return lp

---@meta cgilua.urlcode

---Query strings.
---@class cgilua.urlcode
---Encodes text for a query, with `+` for a space.
---@field escape fun(text: string): string
---Decodes such text.
---@field unescape fun(text: string): string
---Gives a table as a query string. A list repeats its name.
---@field encodetable fun(fields?: table): string
---Adds the fields of a query string to `fields`.
---@field parsequery fun(query: string?, fields: table)
---Adds one field. A second value for a name makes a list.
---@field insertfield fun(fields: table, name: string, value: any)
local urlcode

return urlcode

---@meta cgilua.cookies

---Cookies. A name or an option that holds `;` or a line break is an error.
---@class cgilua.cookies
---Gives the value that the visitor sent.
---@field get fun(name: string): string?
---Sends a cookie.
---@field set fun(name: string, value: string|number, options?: cgilua.CookieOptions)
---Writes a `<meta>` element for a cookie. It sends the header too, since browsers no longer obey the element.
---@field sethtml fun(name: string, value: string|number, options?: cgilua.CookieOptions)
---Has the browser drop a cookie. Give the path and the domain with which it was set.
---@field delete fun(name: string, options?: cgilua.CookieOptions)
local cookies

---The attributes of a cookie.
---@class cgilua.CookieOptions
---When it ends, in seconds since 1970.
---@field expires? integer
---How long it lasts, in seconds.
---@field max_age? integer
---The URLs to which the browser sends it.
---@field path? string
---@field domain? string
---Whether it travels only over HTTPS.
---@field secure? boolean
---Whether it is hidden from JavaScript.
---@field httponly? boolean
---`"Strict"`, `"Lax"` or `"None"`.
---@field samesite? string

return cookies

---@meta cgilua.session

---Web sessions, with both of CGILua's APIs. A script has the older one once it has called
---`enablesession`, `open` or `setsessiondir`. A function that takes an id uses the current one by
---default, and gives nil and a message for a malformed one.
---@class cgilua.session
---The session's data. In the newer API it is nil until there is a session.
---@field data table
---The session's id.
---@field id? string
---Newer API: continues the visitor's session if there is one, and saves it when the request ends.
---@field enable fun()
---Newer API: continues the visitor's session, and tells whether there is one.
---@field try_open fun(): boolean
---Newer API: continues the session of this id, and sends its cookie. Gives false for a malformed id.
---@field force_open fun(id: string): boolean
---Older API: continues or starts the visitor's session, and saves it when the request ends.
---@field enablesession fun()
---Older API: continues or starts the visitor's session.
---@field open fun()
---Saves the session and frees its lock.
---@field persist fun()
---@field close fun()
---Starts a session, sends its cookie and gives its id; after `enable`, it ends the previous one. In
---the older API it only gives an unused id.
---@field new fun(): string
---Deletes the session. In the older API, data that is stored afterwards gets a new id.
---@field destroy fun()
---Deletes the session and its cookie.
---@field logout fun()
---Gives a session's data, or nil and a message.
---@field load fun(id?: string): table?, string?
---Stores data as a session's, by default `session.data`.
---@field save fun(id?: string, data?: table)
---Deletes a session.
---@field delete fun(id?: string)
---Tells whether a session exists.
---@field find_file fun(id?: string): boolean?, string?
---Gives the path at which CGILua would keep a session.
---@field filename fun(id?: string): string?, string?
---Deletes expired sessions.
---@field cleanup fun()
---The seconds for which a session lasts after a request: 600 by default.
---@field timeout number
---Sets `timeout`.
---@field setsessiontimeout fun(seconds: number)
---The session folder, `/tmp` by default. It keeps applications apart, and nothing is written to it.
---@field base_dir string
---Sets `base_dir`, and makes that folder.
---@field setsessiondir fun(path: string)
---The cookie's name: `cgilua_session_identification` by default.
---@field token_name string
---The cookie's attributes. They cannot switch off HttpOnly, SameSite, or Secure over HTTPS.
---@field token_options cgilua.CookieOptions
---Makes an id for the newer API, of 32 hexadecimal digits. You can replace it.
---@field new_id fun(): string
---Names the function that makes ids. The older API's own have 39 digits.
---@field setidgenerator fun(generator: fun(): string|number)
---The Lua pattern that an id must match, unless it is all digits.
---@field id_pattern string
---Tells whether an id is well formed.
---@field check_id fun(id: any): boolean
---The version of this API.
---@field _VERSION string
local session

return session

---@meta cgilua.authentication

---Logins. Configure it in `cgilua/config.lua`.
---@class cgilua.authentication
---Sets the options, and the methods by name. A method has `check(name, password)`, or `username()` to
---take the user from the web server.
---@field configure fun(options: cgilua.LoginOptions, methods: table<string, table>)
---Logs a user in, by default from the posted fields `user` and `pass`, and gives true, or false and
---the method's reason. With no name it gives the current user, or logs out if the query has `logout`.
---@field check fun(name?: string, password?: string): boolean|string|nil, string?
---Gives the user who is logged in.
---@field username fun(): string?
---Logs the user out, and revokes a random token.
---@field logout fun()
---Gives the URL of the login page, which leads back to `ref`, by default this page.
---@field checkURL fun(ref?: string, logout?: any): string
---Gives the URL that logs the user out.
---@field logoutURL fun(): string
---Gives the URL to go to after the login. A `ref` on another host gives `/`, unless the login is shared between hosts.
---@field refURL fun(): string
---Gives the whole URL of this request.
---@field currentURL fun(): string
---Gives the token in the query. While one that was configured for URLs is in the cookie, it gives
---`"cookie"`, so that the token does not get into links.
---@field getToken fun(): string?
---Puts a token in `cgilua.QUERY`.
---@field setToken fun(token?: string)
---Encodes text as Base64 for URLs: with no padding, and with `*` and `-` for `+` and `/`.
---@field encodeURLbase64 fun(text: string): string
---Decodes such text, or gives nil.
---@field decodeURLbase64 fun(text: string): string?
local authentication

---The options of `authentication.configure`.
---@class cgilua.LoginOptions
---The name of the method to use.
---@field method string
---The path or URL of the login page.
---@field checkURL? string
---The key under which tokens are valid.
---@field criptKey? string
---The name of the token's cookie or query field: `userhash` by default.
---@field tokenName? string
---`"cookie"`, or `"url"`, which counts only with `--session-in-url`.
---@field tokenPersistence? string

return authentication

---@meta cgilua.dispatcher

---Routes within one script. It can also be required as `cgilua.dispatch`.
---@class cgilua.dispatcher
---Calls the first of the routes `{ pattern, handler, name }` that matches `script_vpath`, or raises an
---error. In `"/post/$year"`, `$year` becomes a field of the handler's argument. A pattern without
---parameters, which never matches in CGILua, matches the whole path.
---@field route fun(routes: table): ...
---Gives the URL of a named route. It escapes the parameters, apart from `%` and `/`.
---@field route_url fun(name: string, parameters?: table, query?: table): string?
local dispatcher

return dispatcher

---@meta cgilua.dispatch

return require "cgilua.dispatcher"

---@meta cgilua.serialize

---Tables as Lua source. The module can itself be called in place of its function.
---@class cgilua.serialize
---@overload fun(value: table, write: fun(source: string), indent?: string, prefix?: string)
---Passes a table's source to `write`, in one call. Infinity and NaN become `1/0` and `0/0`. A table
---that contains itself, has a table or function as a key, or is over 190 deep is an error, here and in a session.
---@field serialize fun(value: table, write: fun(source: string), indent?: string, prefix?: string)
local serialize

return serialize

---@meta cgilua.mime

---File types.
---@class cgilua.mime
---The Content-Type for an extension, such as `html`.
---@field [string] string
local mime

return mime
