-- # WSAPI reference
--
-- WSAPI 1.7's libraries. The guide is [WSAPI, Orbit and Cosmo](../wsapi-orbit.md).

---@meta wsapi

---An application. It gives a status from 200 to 599, the headers, and an iterator over the body. It
---may also raise `{ status, message }`, with a status from 400.
---@alias wsapi.App fun(env: wsapi.Env): integer|string, wsapi.Headers, wsapi.Body

---Headers by name. A list repeats its header.
---@alias wsapi.Headers table<string, string|number|string[]>

---Gives the body's next chunk, and nil at its end. An error here cuts the reply off.
---@alias wsapi.Body fun(): string?

---What an application is called with.
---@class wsapi.Env
---The request's body.
---@field input wsapi.Input
---The error log.
---@field error wsapi.ErrorLog
---All the request's variables, under every launcher.
---@field headers table<string, string>
---The method, such as `"GET"`.
---@field REQUEST_METHOD string
---The URL path of the application.
---@field SCRIPT_NAME string
---The URL's path after that, or `"/"`.
---@field PATH_INFO string
---The query, without its `?`.
---@field QUERY_STRING string
---The folder of the application's file.
---@field APP_PATH string
---Any other CGI variable, such as `REMOTE_ADDR` or `HTTP_COOKIE`. One that is not set gives `""`.
---@field [string] string
local env

---A request's body.
---@class wsapi.Input
---Gives the next bytes, by default all, and nil at the end.
---@field read fun(self, bytes?: integer): string?
---The size of the whole body.
---@field length integer
local input

---The error log.
---@class wsapi.ErrorLog
---Writes one entry.
---@field write fun(self, ...: any): boolean
---Does nothing.
---@field flush fun(self): boolean
local log

---The parent of WSAPI's libraries.
---@class wsapi
---The folder of the application's file.
---@field app_path string
---Each library, once it has been required.
---@field request wsapi.request
---@field response wsapi.response
---@field util wsapi.util
---@field mock wsapi.mock
---@field cgi wsapi.cgi
---@field fastcgi wsapi.fastcgi
---@field sapi wsapi.sapi
---@field ringer wsapi.ringer
---@field xavante wsapi.xavante
---@field common wsapi.common
wsapi = {}

---LuaFileSystem.
---@type table
lfs = nil

---Rings, for further Lua states.
---@type table
rings = nil

---A `pcall` across which a coroutine can yield.
---@type fun(f: function, ...: any): boolean, ...
copcall = nil

---The same for `xpcall`.
---@type fun(f: function, handler: function, ...: any): boolean, ...
coxpcall = nil

return wsapi

---@meta wsapi.request

---Reads a request.
---@class wsapi.request
---Reads the query and the body.
---@field new fun(env: wsapi.Env, options?: wsapi.RequestOptions): wsapi.Request
---The methods of every request. You can add to them.
---@field methods table<string, function>
local request

---The options of `request.new`.
---@class wsapi.RequestOptions
---Leave the body unread until `parse_post` is called.
---@field delay_post? boolean
---Keep only the last value of a repeated name.
---@field overwrite? boolean
---An application whose `prefix` and `link_NAME` functions make the links.
---@field mk_app? table

---A request that has been read.
---@class wsapi.Request
---The fields of the query.
---@field GET wsapi.Fields
---The fields of a form. A body that is no form is the field `post_data`.
---@field POST wsapi.Fields
---A field from `GET`, or else from `POST`. `pairs` does not list them.
---@field params wsapi.Fields
---The cookies by name. `pairs` does not list them.
---@field cookies table<string, string>
---REQUEST_METHOD.
---@field method string
---PATH_INFO.
---@field path_info string
---QUERY_STRING.
---@field query_string string
---SCRIPT_NAME.
---@field script_name string
---DOCUMENT_ROOT.
---@field doc_root string
---APP_PATH.
---@field app_path string
---The environment that was read.
---@field env wsapi.Env
---The option of that name.
---@field mk_app? table
---After `delay_post`, reads the body and gives `POST`. Otherwise it gives nil and a message.
---@field parse_post fun(self): wsapi.Fields?, string?
---Gives the URL of a path within the application.
---@field link fun(self, path: string, query?: table): string
---Gives the URL of a file beside the application. Unlike in WSAPI, it keeps the query.
---@field static_link fun(self, path: string, query?: table): string
---Adds a query to a URL.
---@field absolute_link fun(self, url: string, query?: table): string
---Gives the URL that `mk_app`'s function `link_NAME` makes. `req:link_NAME(query, ...)` does the same.
---@field route_link fun(self, name: string, query?: table, ...: any): string
---Gives a table as a query string, after `url` if there is one. Unlike in WSAPI, this and the links escape names too.
---@field qs_encode fun(self, query?: table, url?: string): string
---Gives a true value for nil, and for text that is only white space.
---@field empty fun(self, text?: string): boolean|string|nil
---The same for a field of `params`.
---@field empty_param fun(self, name: string): boolean|string|nil
local req

---A form's fields by name. A repeated name gives a list. Unlike in WSAPI, a value keeps a second
---`=`, and a bare name gives `""`.
---@alias wsapi.Fields table<string, string|string[]|wsapi.Upload>

---An uploaded file. A file input that was left empty gives `""` instead.
---@class wsapi.Upload
---The content. As a string, it counts against `--memory`.
---@field contents string
---The name that the visitor sent, without its folder.
---@field name string
---The size in bytes.
---@field size integer
---The part's headers, by their names in lower case.
---@field [string] string
local upload

return request

---@meta wsapi.response

---Builds a reply.
---@class wsapi.response
---Starts a reply, by default with status 200 and `text/html`.
---@field new fun(status?: integer|string, headers?: wsapi.Headers): wsapi.Response
---The methods of every response. You can add to them.
---@field methods table<string, function>
local response

---A reply that is being built.
---@class wsapi.Response
---The status.
---@field status integer|string
---The headers.
---@field headers wsapi.Headers
---The pieces written so far.
---@field body string[]
---Their size in bytes.
---@field length integer
---Adds to the body. It flattens tables, skips false and stops at nil.
---@field write fun(self, ...: any)
---Sets the Content-Type.
---@field content_type fun(self, type: string)
---Sends a cookie, given its value or a table.
---@field set_cookie fun(self, name: string, cookie: string|number|wsapi.Cookie)
---Has the browser drop a cookie.
---@field delete_cookie fun(self, name: string, path?: string, domain?: string)
---Gives what the application must return, with the body as one chunk.
---@field finish fun(self): integer|string, wsapi.Headers, wsapi.Body
---Drops the body, and finishes as a 302.
---@field redirect fun(self, url: string): integer, wsapi.Headers, wsapi.Body
---For the framework MK: sets PATH_INFO in the `env` that MK adds to a response, and gives `"MK_FORWARD"`.
---@field forward fun(self, path?: string): string
local res

---A cookie with attributes.
---@class wsapi.Cookie
---Its value.
---@field value string|number
---When it ends, in seconds since 1970.
---@field expires? integer
---How long it lasts. Unlike in WSAPI, it is sent in seconds.
---@field max_age? integer
---The URLs to which the browser sends it.
---@field path? string
---@field domain? string
---Whether it travels only over HTTPS.
---@field secure? boolean
---Whether it is hidden from JavaScript.
---@field httponly? boolean
---`"Strict"`, `"Lax"` or `"None"`. WSAPI lacks it.
---@field samesite? string

return response

---@meta wsapi.util

---Small helpers. Unlike in WSAPI, the inputs that they make give exactly the bytes asked for.
---@class wsapi.util
---Encodes text for a query. Nil gives nil.
---@field url_encode fun(text?: string): string
---Decodes such text. Nil gives nil.
---@field url_decode fun(text?: string): string
---Escapes `<` and `>`, and nothing else. Unlike in WSAPI, it gives no count after the text.
---@field sanitize fun(text: string): string
---Gives the text, or nil if it is empty.
---@field not_empty fun(text?: string): string?
---Splits a command line into options and operands. `letters` are the options that take a value.
---@field getopt fun(words: string[], letters?: string): table<string, string|boolean>, string[]
---Loads a Lua file, with `globals` as its environment.
---@field loadfile fun(file: string, globals?: table): function?, string?
---Gives an environment whose `input` also has the method `rewind`.
---@field make_rewindable fun(env: wsapi.Env): wsapi.Env
---Gives the environment of a GET request, for a test.
---@field make_env_get fun(query?: string): wsapi.Env
---The same for a POST, by default of a form.
---@field make_env_post fun(body?: string, type?: string, query?: string): wsapi.Env
local util

return util

---@meta wsapi.mock

---Tests an application without a server.
---@class wsapi.mock
---Gives an object that sends requests to `app`.
---@field make_handler fun(app: wsapi.App|table|string): wsapi.MockHandler
local mock

---Sends requests. Each gives the reply, and the request's variables. Unlike in WSAPI, `post` needs
---no table of headers, and REQUEST_URI has its `?`.
---@class wsapi.MockHandler
---Sends a GET. `variables` are further CGI variables, such as `HTTP_COOKIE`.
---@field get fun(self, path: string, query?: table, variables?: table): wsapi.MockReply, table
---Posts a form. With a `Content-Type` among the variables, `form` is the body itself.
---@field post fun(self, path: string, form?: table|string, variables?: table): wsapi.MockReply, table
---The application.
---@field app wsapi.App|table|string
local handler

---What an application answered in a test.
---@class wsapi.MockReply
---The status.
---@field code integer|string
---The headers.
---@field headers wsapi.Headers
---The body, or nil if it is empty.
---@field body? string
---What was written to the error log, if anything.
---@field wsapi_errors? string
local reply

return mock

---@meta wsapi.cgi

---For a script that launches its application as CGI.
---@class wsapi.cgi
---Answers the current request, and returns. The script runs anew for the next.
---@field run fun(app: wsapi.App|table|string)
local cgi

return cgi

---@meta wsapi.fastcgi

---For a script that launches its application as FastCGI.
---@class wsapi.fastcgi
---Has `app` answer this request and later ones, and does not return. It raises an error under `moongate run`.
---@field run fun(app: wsapi.App|table|string)
local fastcgi

return fastcgi

---@meta wsapi.sapi

---CGILua as an application.
---@class wsapi.sapi
---Runs the CGILua script that `env` names, in a new state that takes over `CGILUA_APPS`, `CGILUA_CONF` and `CGILUA_TMP`.
---@field run fun(env: wsapi.Env): integer, wsapi.Headers, wsapi.Body
local sapi

return sapi

---@meta wsapi.ringer

---An application in a Lua state of its own.
---@class wsapi.ringer
---Loads a module or a file in a new state, after the code or `.lua` file `bootstrap`. During a
---request, its errors are raised in the caller. The table has `created_at` and `env`, but unlike in
---WSAPI no `status`: a state is never refused as busy.
---@field new fun(name: string, bootstrap?: string, is_file?: boolean): wsapi.App, table
local ringer

return ringer

---@meta wsapi.xavante

---Applications as Xavante handlers. These work within a request that Moongate serves, and read that request's body.
---@class wsapi.xavante
---Makes a handler for one application. `prefix` is a pattern for its SCRIPT_NAME.
---@field makeHandler fun(app: wsapi.App|table|string, prefix?: string, docroot?: string, app_path?: string, variables?: table): function
---Makes a handler that loads the application that each URL names.
---@field makeGenericHandler fun(docroot?: string, options?: wsapi.LoaderOptions, variables?: table): function
local xavante

return xavante

---@meta wsapi.common

---Parts for connectors and launchers of your own. Unlike in WSAPI, error pages escape their message,
---replacing one function does not affect the others, and `adjust_iis_path` and `adjust_non_wrapped`
---are absent. A script that is taken from PATH_INFO gives 404 if it is a dot-file or `moongate.lua`,
---or lacks a script's extension.
---@class wsapi.common
---Answers one request over `streams`. The visitor sees an error's details only with `--dev`.
---@field run fun(app: wsapi.App|table|string, streams: wsapi.Streams): integer|string, wsapi.Headers
---Calls an application, and gives true and its results, or false and a message.
---@field run_app fun(app: wsapi.App|table|string, env: wsapi.Env): boolean, ...
---Gives an application as a function, from a table with `run`, or the name of a module or file.
---@field normalize_app fun(app: wsapi.App|table|string, is_file?: boolean): wsapi.App
---Makes an environment.
---@field wsapi_env fun(streams: wsapi.Streams): wsapi.Env
---Makes the `__index` function that fetches an environment's variables.
---@field sv_index fun(variables: table|function): function
---Makes an environment's `input` from an object with a method for reading, by default `read`.
---@field input_maker fun(stream: any, method?: string): wsapi.Input
---Does nothing, since streams are binary already.
---@field setmode fun()
---Writes a whole reply, as CGI or as HTTP. `method` is `write` by default.
---@field send_output fun(stream: any, status: integer|string, headers: wsapi.Headers, body: wsapi.Body, method?: string, as_http?: boolean): integer|string, wsapi.Headers
---Writes only a body.
---@field send_content fun(stream: any, body: wsapi.Body, method?: string)
---Logs a message, and writes a 500. The visitor sees the message only with `--dev`.
---@field send_error fun(stream: any, log: any, message: any, method?: string, log_method?: string, as_http?: boolean): string, wsapi.Headers
---Writes a 404.
---@field send_404 fun(stream: any, message: any, method?: string, as_http?: boolean): string, wsapi.Headers
---Gives a page of HTML with a message.
---@field error_html fun(message: any): string
---@field status_500_html fun(message: any): string
---@field status_404_html fun(message: any): string
---@field status_200_html fun(message: any): string
---The reason phrase of each status.
---@field status_codes table<integer, string>
---Makes an application that loads the one that each request names, and keeps it until its file changes.
---@field make_loader fun(options?: wsapi.LoaderOptions): wsapi.App
---The same, with a state for each application.
---@field make_isolated_loader fun(options?: wsapi.LoaderOptions): wsapi.App
---The same, with all of them in this state.
---@field make_persistent_loader fun(options?: wsapi.LoaderOptions): wsapi.App
---Makes an application that serves each file through the module `options.modname`, in a state for that file.
---@field make_isolated_launcher fun(options: wsapi.LoaderOptions): wsapi.App
---An isolated loader with no options.
---@field wsapi_loader_isolated fun(env: wsapi.Env): integer|string, wsapi.Headers, wsapi.Body
---The same with `reload`.
---@field wsapi_loader_isolated_reload fun(env: wsapi.Env): integer|string, wsapi.Headers, wsapi.Body
---Gives a script's folder, file name, module name, extension and time. A folder `D` stands for `D/D.lua`.
---@field find_file fun(path: string): string?, string, string, string, integer
---The same for the script that a request names.
---@field find_module fun(env: wsapi.Env, filename?: string, launcher?: string, vars?: string[]): string?, string, string, string, integer
---Sets SCRIPT_FILENAME and PATH_TRANSLATED to that script, and corrects PATH_INFO.
---@field normalize_paths fun(env: wsapi.Env, filename?: string, launcher?: string, vars?: string[])
---Loads an application into this state, from the results of `find_file`.
---@field load_wsapi fun(folder: string, file: string, name: string, extension: string, time?: integer): wsapi.App
---The same in a state of its own. Without a time, it loads anew.
---@field load_wsapi_isolated fun(folder: string, file: string, name: string, extension: string, time?: integer): wsapi.App
---Gives the application `modname`, in a state that is kept for the file at `path`.
---@field load_isolated_launcher fun(path: string, modname: string, bootstrap?: string, reload?: boolean): wsapi.App
---Loads a file as the module `name`.
---@field require_file fun(file: string, name: string): any
---Splits a path into its folder and its file.
---@field splitpath fun(path: string): string?, string?
---Splits a file name into its stem and its extension.
---@field splitext fun(file: string): string, string
local common

---What a connector supplies.
---@class wsapi.Streams
---The variables, as a table or as a function of their name.
---@field env table|function
---Objects for the body, the reply and the log, such as files.
---@field input any
---@field output any
---@field error any
---The names of their methods, if not `read` and `write`.
---@field read_method? string
---@field write_method? string
---@field err_method? string
---Write the reply as an HTTP server does, and not as CGI.
---@field http_response? boolean

---The options of a loader or launcher.
---@class wsapi.LoaderOptions
---The one script to load, whatever the request names.
---@field filename? string
---The launcher's own file name. A request that names it has its script in PATH_INFO.
---@field launcher? string
---The variables that may hold the script's path: by default SCRIPT_FILENAME and PATH_TRANSLATED.
---@field vars? string[]
---Load the script anew for each request.
---@field reload? boolean
---Every `period` seconds, drop the applications that are older than `ttl` seconds.
---@field period? number
---@field ttl? number
---For `make_loader`: give each application a state of its own. With no options at all, it does.
---@field isolated? boolean
---For a launcher: the application that serves each file.
---@field modname? string
---For a launcher: code, or a `.lua` file, to run first in each new state.
---@field bootstrap? string

return common
