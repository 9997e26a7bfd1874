-- # LuaSQL reference
--
-- The guide is [SQL databases](../sql.md). When the database refuses something, a call gives nil
-- and a message. A fault of the program, such as a wrong argument or a closed object, raises an error.

---@meta luasql.sqlite3

---What every driver's module gives. `require "luasql.NAME"` adds the function `NAME` to it, and sets the global.
---@class luasql
---Starts the driver for SQLite.
---@field sqlite3 fun(): luasql.SqliteEnvironment
---Starts the driver for PostgreSQL.
---@field postgres fun(): luasql.PostgresEnvironment
---Starts the driver for MySQL and MariaDB.
---@field mysql fun(): luasql.MysqlEnvironment
---Starts the driver for ODBC. A source is a DSN or an ODBC connection string.
---@field odbc fun(): luasql.OdbcEnvironment
---Starts the driver for Oracle, with the same sources.
---@field oci8 fun(): luasql.OracleEnvironment
---Starts the ADO driver. A source is a DSN, or an ADO connection string for the provider MSDASQL.
---@field ado fun(): luasql.Environment
---Starts the JDBC driver. A source is `jdbc:` followed by `postgresql:`, `mysql:`, `mariadb:`, `sqlite:` or `odbc:`.
---@field jdbc fun(): luasql.Environment
---Text about this implementation.
---@field _VERSION string
---@field _DESCRIPTION string
---@field _COPYRIGHT string
luasql = {}

---A driver that has been started.
---@class luasql.Environment
---Opens a connection.
---@field connect fun(self, source: string, user?: string, password?: string): luasql.Connection?, string?
---Closes it, or gives false if it was closed. Unlike in C, open connections do not prevent that, and go on working.
---@field close fun(self): boolean
local env

---A connection.
---@class luasql.Connection
---Runs a statement, and gives a cursor or the number of rows changed. It binds its further
---arguments, or the entries of one table. Parameters are `?`, but `$1` in PostgreSQL. SQLite also
---takes `?1`, and `:id` with `{ [":id"] = 7 }`.
---@field execute fun(self, sql: string, ...: any): luasql.Cursor|number|nil, string?
---Escapes text for use between single quotes.
---@field escape fun(self, text: string): string, string?
---Gives the id of the row that was inserted last. In PostgreSQL it is `lastval()`.
---@field getlastautoid fun(self): number?, string?
---With false, statements form a transaction until `commit` or `rollback`. True rolls back what is pending, but in MySQL commits it.
---@field setautocommit fun(self, on: boolean): boolean?, string?
---Ends the transaction. On failure, PostgreSQL and MySQL give false in place of nil.
---@field commit fun(self): boolean?, string?
---@field rollback fun(self): boolean?, string?
---Closes it. Gives false if it was closed, or while a cursor of the current request is open.
---@field close fun(self): boolean, string?
local con

---The rows of a result.
---@class luasql.Cursor
---Gives the next row's values, or fills `row` with them: by number with mode `"n"`, the default, and
---by name with `"a"`. After the last row it gives nil, and closes the cursor.
---@field fetch fun(self, row?: table, mode?: string): ...
---Gives the columns' names.
---@field getcolnames fun(self): string[]
---Gives the columns' types, in the driver's own words.
---@field getcoltypes fun(self): string[]
---Closes it, or gives false if it was closed.
---@field close fun(self): boolean
local cursor

---The driver for SQLite.
---@class luasql.SqliteEnvironment: luasql.Environment
---Opens a file, or `":memory:"`. It waits `milliseconds` for a lock: 5 s by default, since several workers share the file.
---@field connect fun(self, path: string, milliseconds?: integer, read_only?: boolean): luasql.Connection?, string?
local env

---The driver for PostgreSQL.
---@class luasql.PostgresEnvironment: luasql.Environment
---Connects. `database` may also be a connection string, as in `dbname=app host=db`, or a `postgresql://` URI.
---Without a host it uses the Unix socket.
---@field connect fun(self, database: string, user?: string, password?: string, host?: string, port?: integer|string): luasql.CountingConnection?, string?
local env

---The driver for Oracle.
---@class luasql.OracleEnvironment: luasql.Environment
---Connects through ODBC.
---@field connect fun(self, source: string, user?: string, password?: string): luasql.CountingConnection?, string?
local env

---A connection to PostgreSQL or Oracle.
---@class luasql.CountingConnection: luasql.Connection
---Runs a statement, with parameters as for any connection.
---@field execute fun(self, sql: string, ...: any): luasql.CountingCursor|number|nil, string?
local con

---A cursor that knows its length.
---@class luasql.CountingCursor: luasql.Cursor
---Gives the number of rows.
---@field numrows fun(self): integer
local cursor

---The driver for MySQL and MariaDB.
---@class luasql.MysqlEnvironment: luasql.Environment
---Connects. No host, or `localhost`, means the Unix socket. `flags` is a sum of MySQL's client flags.
---@field connect fun(self, database: string, user?: string, password?: string, host?: string, port?: integer|string, socket?: string, flags?: integer, ca_file?: string): luasql.MysqlConnection?, string?
local env

---A connection to MySQL or MariaDB.
---@class luasql.MysqlConnection: luasql.Connection
---Runs a statement, with parameters as for any connection.
---@field execute fun(self, sql: string, ...: any): luasql.MysqlCursor|number|nil, string?
---Tells whether the server answers.
---@field ping fun(self): boolean
local con

---A cursor of MySQL or MariaDB.
---@class luasql.MysqlCursor: luasql.CountingCursor
---Moves to a row, counted from 0.
---@field seek fun(self, row: integer)
---Tells whether a further result follows.
---@field hasnextresult fun(self): boolean
---Moves to that result, or gives false and -1.
---@field nextresult fun(self): boolean, integer?
local cursor

---The driver for ODBC.
---@class luasql.OdbcEnvironment: luasql.Environment
---Connects to a DSN, or by a connection string.
---@field connect fun(self, source: string, user?: string, password?: string): luasql.OdbcConnection?, string?
local env

---A connection through ODBC.
---@class luasql.OdbcConnection: luasql.Connection
---Prepares a statement.
---@field prepare fun(self, sql: string): luasql.OdbcStatement?, string?
local con

---A prepared statement of ODBC.
---@class luasql.OdbcStatement
---Runs it with these parameters.
---@field execute fun(self, ...: any): luasql.Cursor|number|nil, string?
---Gives the parameters' types.
---@field getparamtypes fun(self): string[]
---Closes it, or gives false if it was closed.
---@field close fun(self): boolean
local statement

return luasql

---@meta luasql.postgres

return luasql

---@meta luasql.mysql

return luasql

---@meta luasql.odbc

return luasql

---@meta luasql.oci8

return luasql

---@meta luasql.ado

return luasql

---@meta luasql.jdbc

return luasql
