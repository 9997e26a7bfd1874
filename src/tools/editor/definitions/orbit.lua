-- # Orbit reference
--
-- Orbit 2.2.4's libraries. The guide is [WSAPI, Orbit and Cosmo](../wsapi-orbit.md#orbit), and the
-- types that start with `wsapi` are in the [WSAPI reference](wsapi.md).

---@meta orbit

---Makes applications.
---@class orbit
---Makes an application: a new one, one with this name, or this table.
---@field new fun(app?: string|table): orbit.App
---Answers a request with an application.
---@field run fun(app: orbit.App, env: wsapi.Env): integer|string, wsapi.Headers, wsapi.Body
---Makes each unknown global in these functions an HTML tag, as in `p{ class = "a", "text" }`, and
---`H "name"` any tag. It also takes an application and patterns for its functions' names. Nothing is escaped.
---@field htmlify fun(...: function|table|string)
---The Content-Type for each extension. It is a current table, without a few obsolete `x-` types. You can add to it.
---@field mime_types table<string, string>
---The methods that each new application gets a copy of.
---@field app_module_methods table<string, function>
---The methods of every `web`. You can add to them.
---@field web_methods table<string, function>
---Each library, once it has been required.
---@field model orbit.model
---@field cache orbit.cache
---@field routes orbit.routes
---@field pages orbit.pages
---@field ophandler orbit.ophandler
---Text about this implementation.
---@field _NAME string
---@field _VERSION string
---@field _DESCRIPTION string
orbit = {}

---Answers a route. It gets the pattern's captures, decoded, and gives the body as text or as nested lists.
---@alias orbit.Handler fun(web: orbit.Web, ...: any): any

---An application.
---@class orbit.App
---Routes paths to a handler. A pattern is a Lua pattern for the whole of PATH_INFO, or an object
---with a `match` method. HEAD uses the GET routes.
---@field dispatch_get fun(self, handler: orbit.Handler, ...: string|orbit.Route)
---@field dispatch_post fun(self, handler: orbit.Handler, ...: string|orbit.Route)
---@field dispatch_put fun(self, handler: orbit.Handler, ...: string|orbit.Route)
---@field dispatch_delete fun(self, handler: orbit.Handler, ...: string|orbit.Route)
---@field dispatch_options fun(self, handler: orbit.Handler, ...: string|orbit.Route)
---Routes paths to a WSAPI application, for all those methods.
---@field dispatch_wsapi fun(self, app: wsapi.App, ...: string|orbit.Route)
---Sends the files beside the application whose paths match. It refuses `..` but nothing else, so keep the patterns narrow.
---@field dispatch_static fun(self, ...: string|orbit.Route)
---Sets a file's Content-Type and gives its content, for a handler to return.
---@field serve_static fun(self, web: orbit.Web, file: string): string
---Applies `orbit.htmlify` to the application's functions whose names match.
---@field htmlify fun(self, ...: string|function)
---Makes the model of a table, through `mapper`.
---@field model fun(self, name: string, model?: table): orbit.Model
---Set its `conn` and other fields before the first `model`. The tables' prefix is by default `_NAME` and `_`.
---@field mapper orbit.Mapper
---Answers when no route matches. You can replace it.
---@field not_found fun(web: orbit.Web): any
---Replace it to show your own page for a handler's error, in place of Moongate's. The error is logged either way.
---@field server_error fun(web: orbit.Web, message: string): any
---A handler returns this to pass the request to the next route that matches.
---@field reparse table
---The application as a WSAPI function.
---@field run fun(env: wsapi.Env): integer|string, wsapi.Headers, wsapi.Body
---The routes of each method, by its name in lower case.
---@field dispatch_table table<string, table[]>
---The application's folder.
---@field real_path string
---The application's name.
---@field _NAME? string
---If you set them, `web:link` puts them around each path. The prefix is SCRIPT_NAME by default.
---@field prefix? string
---@field suffix? string
---If you set it, `serve_static` leaves the file to the web server, through `X-Sendfile`.
---@field use_xsendfile? boolean
---Your own fields. A function `handle_METHOD` answers a method that has no routes, which is otherwise a 404.
---@field [string] any
local app

---The request and its reply, as a handler gets them.
---@class orbit.Web
---The fields of the query.
---@field GET wsapi.Fields
---The fields of a form. A body that is no form is the field `post_data`.
---@field POST wsapi.Fields
---A field from `GET`, or else from `POST`. `pairs` does not list them.
---@field input wsapi.Fields
---The cookies by name. `pairs` does not list them.
---@field cookies table<string, string>
---The method, in lower case.
---@field method string
---PATH_INFO.
---@field path_info string
---SCRIPT_NAME.
---@field script_name string
---DOCUMENT_ROOT.
---@field doc_root string
---The script's file.
---@field path_translated string
---The application's folder.
---@field real_path string
---What `link` puts around each path.
---@field prefix string
---@field suffix? string
---The WSAPI environment.
---@field vars wsapi.Env
---The reply's status: `"200 Ok"` by default.
---@field status integer|string
---The reply's headers. Change its fields: a new table would not be sent.
---@field headers wsapi.Headers
---Always `""`. The body is what the handler returns.
---@field response string
---Sets the Content-Type, which is `text/html` by default.
---@field content_type fun(self, type: string)
---Makes the reply a 302, and gives a body to return.
---@field redirect fun(self, url: string): string
---Sends a cookie, given its value or a table.
---@field set_cookie fun(self, name: string, cookie: string|number|wsapi.Cookie)
---Has the browser drop a cookie.
---@field delete_cookie fun(self, name: string, path?: string, domain?: string)
---Gives the URL of a path within the application.
---@field link fun(self, path: string, query?: table): string
---Gives the URL of a file beside the application.
---@field static_link fun(self, path: string): string
---Gives a true value for nil, and for text that is only white space.
---@field empty fun(self, text?: string): boolean|string|nil
---The same for a field of `input`.
---@field empty_param fun(self, name: string): boolean|string|nil
---Fills an `.op` file beside the application, or in the root if its name starts with `/`. A missing file gives nil.
---@field page fun(self, file: string, names?: table): string?
---Fills the text of such a page.
---@field page_inline fun(self, text: string, names?: table): string
---Escapes `<` and `>`, and nothing else.
---@field sanitize fun(self, text: string): string
---The other functions of `wsapi.util`, as methods.
---@field url_encode fun(self, text?: string): string
---@field url_decode fun(self, text?: string): string
---@field not_empty fun(self, text?: string): string?
---@field getopt fun(self, words: string[], letters?: string): table, string[]
---@field loadfile fun(self, file: string, globals?: table): function?, string?
---@field make_rewindable fun(self, env: wsapi.Env): wsapi.Env
---@field make_env_get fun(self, query?: string): wsapi.Env
---@field make_env_post fun(self, body?: string, type?: string, query?: string): wsapi.Env
---Your own fields.
---@field [string] any
local web

return orbit

---@meta orbit.model

---Rows of SQL tables as Lua objects.
---@class orbit.model
---Makes a mapper, with these fields.
---@field new fun(table_prefix?: string, conn?: any, driver?: string, logging?: boolean): orbit.Mapper
---Gives a stand-in for a connection, which `connect` makes anew once it is `seconds` old: 20,000 by default.
---@field recycle fun(connect: function, seconds?: number): luasql.Connection
---The methods of every mapper. You can add to them.
---@field model_methods table<string, function>
---The methods of every model and row. You can add to them.
---@field dao_methods table<string, function>
---Its `match(condition, 1, f)` replaces each `column operator ?` with `f(column, operator)`.
---@field condition_parser table
local model

---Makes the models of one database.
---@class orbit.Mapper
---Any object with the methods of a LuaSQL connection.
---@field conn any
---`"sqlite3"`, which is the default, `"mysql"` or `"postgres"`.
---@field driver string
---What comes before a model's name in the name of its table.
---@field table_prefix string
---Whether each statement is logged.
---@field logging? boolean
---An empty table, which Moongate does not use.
---@field models table
---Makes the model of an existing table, from `model` if it is given.
---@field new fun(self, name: string, model?: table): orbit.Model
local mapper

---A table of the database. Each row inherits from its model, and has its columns as fields. A
---statement that fails raises an error.
---@class orbit.Model
---Gives the row with this id.
---@field find fun(self, id: number|string): orbit.Model?
---Gives the rows that meet a condition in SQL, such as `"age > ?"`. It can hold any SQL, and none is dropped. Each `?` must follow a column
---and an operator. The condition can be left out.
---@field find_all fun(self, condition?: string|orbit.Query, query?: orbit.Query): orbit.Model[]
---Gives the first such row.
---@field find_first fun(self, condition?: string|orbit.Query, query?: orbit.Query): orbit.Model?
---Makes a row that is not saved yet.
---@field new fun(self, columns?: table): orbit.Model
---Updates a row. One without an `id`, or any with `insert`, is inserted. It sets the columns `created_at` and `updated_at`.
---@field save fun(self, insert?: boolean)
---Deletes a row, and clears its `id`.
---@field delete fun(self)
---The model's name. A NULL in a column called `name` reads as this too, but is saved as NULL.
---@field name string
---The table's name.
---@field table_name string
---The columns, by position and by name.
---@field meta table<string|integer, { name: string, type: string }>
---The mapper.
---@field model orbit.Mapper
---The mapper's driver.
---@field driver string
---A row's columns, and finders by name, such as `find_by_a_and_b{ 1, 2 }` and `find_all_by_a_or_b{ 1, 2 }`.
---@field [string] any
local row

---The values and options of a search. `order`, `fields` and `from` are SQL: never fill them from a request.
---@class orbit.Query
---The value for each `?`. A list matches any of its items, and an empty list no row. Nil or false makes its comparison true.
---@field [integer] any
---The order, such as `"id desc"`.
---@field order? string
---The most rows to give.
---@field count? integer
---The rows to skip. It works without `count`.
---@field offset? integer
---The columns to read, by default all.
---@field fields? string[]
---Further tables to read from.
---@field from? string[]
---Whether repeated rows are left out.
---@field distinct? boolean
---Adds columns of another model's row, found by `NAME_id`, as `NAME_column`. The join applies to the whole condition, also one with `or`.
---@field inject? { model: orbit.Model, fields: string[] }

return model

---@meta orbit.cache

---Keeps pages by their PATH_INFO.
---@class orbit.cache
---Makes a cache in each worker's memory, of up to 32 MiB. With a folder, it keeps files with Orbit's names, each written atomically.
---@field new fun(app: orbit.App, folder?: string): orbit.Cache
---The methods of every cache.
---@field get function
---@field set function
---@field invalidate function
---@field nuke function
local caches

---A cache. Calling it with a handler gives one whose pages are kept, without a call of `set`. Only
---replies with status 200 are kept, where Orbit would repeat a 404 or a redirect as a 200.
---@class orbit.Cache
---@overload fun(handler: orbit.Handler): orbit.Handler
---Gives a page's body and headers.
---@field get fun(self, path: string): any, wsapi.Headers?
---Drops a page in every worker, and keeps this body for it.
---@field set fun(self, path: string, body: any)
---Drops pages in every worker.
---@field invalidate fun(self, ...: string)
---Drops all pages in every worker.
---@field nuke fun(self)
---The application.
---@field app orbit.App
---The folder, if it has one.
---@field base_path? string
---Otherwise, the pages by path.
---@field values? table<string, any>
local cache

return caches

---@meta orbit.routes

---Routes with named parts. The module can itself be called in place of `R`.
---@class orbit.routes
---@overload fun(pattern: string): orbit.Route
---Makes a route. In `"/posts/:id/?:page?/*"`, `:id` is a part, `?:page?` an optional one, and `*` any text.
---@field R fun(pattern: string): orbit.Route
local routes

---A route. Unlike in Orbit, it has no fields `parser` and `parts`.
---@class orbit.Route
---Gives the parts of a path by name, with those for `*` in the list `splat`. A handler gets this table.
---@field match fun(self, path: string): table?
---Gives the path for such a table.
---@field build fun(self, parts?: table): string
local route

return routes

---@meta orbit.pages

---The application that serves `.op` files. A page has `web`, `app`, `lua`, `if`, `fill`, `include`,
---`forward`, `redirect`, `finish`, `link`, `static_link`, `mapper`, `model` and `recycle`. Any other
---name is a global, or else the page `NAME.op`.
---@class orbit.pages: orbit.App
---Compiles a file, or `text` under that file's name. A missing file gives nil.
---@field load fun(file?: string, text?: string): function?
---Fills a compiled page, with `names` as further variables.
---@field fill fun(web: orbit.Web, page?: function, names?: table): string?
---Serves the page that the request names.
---@field handle_get fun(web: orbit.Web): string
---@field handle_post fun(web: orbit.Web): string
local pages

return pages

---@meta orbit.ophandler

---Orbit pages under Xavante.
---@class orbit.ophandler
---Makes a handler for the `.op` files in a folder.
---@field makeHandler fun(folder?: string, options?: wsapi.LoaderOptions): function
local ophandler

return ophandler
