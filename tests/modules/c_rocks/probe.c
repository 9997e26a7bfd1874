/* A C module that does what rocks do, one habit in each function. It builds for 5.1, 5.3 and 5.4. */
#include <lauxlib.h>
#include <lua.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if LUA_VERSION_NUM == 501
#define lua_rawlen lua_objlen
#define lua_setuservalue lua_setfenv
#define lua_getuservalue lua_getfenv
#endif

#define FUNCTION(name) static int name(lua_State *L)

static int live_boxes;
static char somewhere;

FUNCTION(echo) { return lua_gettop(L); }
FUNCTION(version) { lua_pushinteger(L, LUA_VERSION_NUM); return 1; }
FUNCTION(add) { lua_pushnumber(L, luaL_checknumber(L, 1) + luaL_checknumber(L, 2)); return 1; }
FUNCTION(kind) { lua_pushstring(L, luaL_typename(L, 1)); return 1; }
FUNCTION(same) { lua_pushboolean(L, lua_rawequal(L, 1, 2)); return 1; }
FUNCTION(light) { lua_pushlightuserdata(L, &somewhere); return 1; }
FUNCTION(fail) { return luaL_error(L, "failed: %s", luaL_checkstring(L, 1)); }
FUNCTION(throw) { lua_settop(L, 1); return lua_error(L); }
FUNCTION(thread) { lua_newthread(L); return 1; }
FUNCTION(say) { printf("%s", luaL_checkstring(L, 1)); return 0; }
FUNCTION(crash) { abort(); }
FUNCTION(spin) { for (volatile int i = 0;; i++); }

FUNCTION(length) { lua_pushinteger(L, lua_rawlen(L, 1)); return 1; }
FUNCTION(get) { luaL_checkany(L, 2); lua_settop(L, 2); lua_gettable(L, 1); return 1; }
FUNCTION(set) { lua_settop(L, 3); lua_settable(L, 1); return 0; }
FUNCTION(global) { lua_getglobal(L, luaL_checkstring(L, 1)); return 1; }
FUNCTION(setglobal) { lua_settop(L, 2); lua_setglobal(L, luaL_checkstring(L, 1)); return 0; }
FUNCTION(run) { return luaL_dostring(L, luaL_checkstring(L, 1)) ? lua_error(L) : lua_gettop(L) - 1; }

FUNCTION(setmeta) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 2);
  if (!lua_isnil(L, 2)) luaL_checktype(L, 2, LUA_TTABLE);
  lua_setmetatable(L, 1);
  return 1;
}

FUNCTION(call) { luaL_checkany(L, 1); lua_call(L, lua_gettop(L) - 1, LUA_MULTRET); return lua_gettop(L); }

FUNCTION(try) {
  luaL_checkany(L, 1);
  lua_pushboolean(L, lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0) == 0);
  lua_insert(L, 1);
  return lua_gettop(L);
}

/* Calls a function for each entry of a table, in the middle of lua_next. */
FUNCTION(each) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 2);
  for (lua_pushnil(L); lua_next(L, 1); lua_pop(L, 1)) {
    lua_pushvalue(L, 2);
    lua_pushvalue(L, 3);
    lua_pushvalue(L, 4);
    lua_call(L, 2, 0);
  }
  return 0;
}

/* Calls a function `count` times, each with a new table, as a parser does. */
FUNCTION(events) {
  for (int i = luaL_checkinteger(L, 1); i > 0; i--) {
    lua_pushvalue(L, 2);
    lua_newtable(L);
    lua_pushinteger(L, i);
    lua_setfield(L, -2, "left");
    lua_call(L, 1, 0);
  }
  return 0;
}

/* A value that C holds between calls, and reads or changes without being given it again. */
FUNCTION(keep) { lua_settop(L, 1); lua_setfield(L, LUA_REGISTRYINDEX, "kept"); return 0; }
FUNCTION(kept) { lua_getfield(L, LUA_REGISTRYINDEX, "kept"); return 1; }
FUNCTION(peek) { kept(L); lua_insert(L, 1); return get(L); }
FUNCTION(poke) { kept(L); lua_insert(L, 1); return set(L); }

/* Rewrites one field many times, so that a new string may get the address of the first. */
FUNCTION(churn) {
  kept(L);
  for (int i = luaL_checkinteger(L, 1); i > 0; i--) {
    lua_pushfstring(L, "text %d", rand() % 900000 + 100000);
    lua_setfield(L, -2, "text");
    lua_gc(L, LUA_GCCOLLECT, 0);
  }
  lua_getfield(L, -1, "text");
  return 1;
}

/* Leaves a copy of the value at `at` on the stack. The table at 2 maps tables to their copies. */
static void copy_of(lua_State *L, int at) {
  luaL_checkstack(L, 8, "too deep");
  lua_pushvalue(L, at);
  if (!lua_istable(L, at)) return;
  lua_rawget(L, 2);
  if (!lua_isnil(L, -1)) return;
  lua_pop(L, 1);
  lua_newtable(L);
  int made = lua_gettop(L);
  lua_pushvalue(L, at);
  lua_pushvalue(L, made);
  lua_rawset(L, 2);
  for (lua_pushnil(L); lua_next(L, at); lua_pop(L, 1)) {
    copy_of(L, made + 1);
    copy_of(L, made + 2);
    lua_rawset(L, made);
  }
}

FUNCTION(copy) { lua_settop(L, 1); lua_newtable(L); copy_of(L, 1); return 1; }

/* A userdata with memory of its own and a table, whose field `closed` its finalizer calls. */
FUNCTION(box) {
  size_t size = luaL_optinteger(L, 2, 1);
  char **memory = lua_newuserdata(L, sizeof *memory);
  *memory = memset(malloc(size), 1, size);
  live_boxes++;
  luaL_getmetatable(L, "box");
  lua_setmetatable(L, -2);
  if (lua_istable(L, 1)) lua_pushvalue(L, 1); else lua_newtable(L);
  lua_setuservalue(L, -2);
  return 1;
}

FUNCTION(contents) { luaL_checkudata(L, 1, "box"); lua_getuservalue(L, 1); return 1; }
FUNCTION(boxes) { lua_pushinteger(L, live_boxes); return 1; }
FUNCTION(kilobytes) { lua_pushinteger(L, lua_gc(L, LUA_GCCOUNT, 0)); return 1; }
FUNCTION(upvalue) { lua_pushvalue(L, lua_upvalueindex(1)); return 1; }
FUNCTION(closure) { lua_settop(L, 1); lua_pushcclosure(L, upvalue, 1); return 1; }

/* As lyaml's parser, this points into a string that it trusts Lua to keep. */
FUNCTION(borrowed) { lua_pushstring(L, lua_touserdata(L, lua_upvalueindex(1))); return 1; }

FUNCTION(borrow) {
  lua_pushlightuserdata(L, (void *)luaL_checkstring(L, 1));
  lua_pushcclosure(L, borrowed, 1);
  return 1;
}

FUNCTION(finalize) {
  char **memory = luaL_checkudata(L, 1, "box");
  if (*memory == NULL) return 0;
  free(*memory);
  *memory = NULL;
  live_boxes--;
  lua_getuservalue(L, 1);
  lua_getfield(L, -1, "closed");
  if (lua_isfunction(L, -1)) lua_call(L, 0, 0);
  return 0;
}

/* As luaossl's function of this name. */
FUNCTION(interpose) { lua_settop(L, 2); luaL_getmetatable(L, "box"); lua_insert(L, 1); return set(L); }

static FILE *check_file(lua_State *L) {
  FILE **file = luaL_checkudata(L, 1, "FILE*");
#if LUA_VERSION_NUM == 501
  if (*file == NULL) luaL_error(L, "closed file");
#else
  if (((luaL_Stream *)file)->closef == NULL) luaL_error(L, "closed file");
#endif
  return *file;
}

FUNCTION(put) { fputs(luaL_checkstring(L, 2), check_file(L)); return 0; }

FUNCTION(line) {
  char text[100];
  lua_pushstring(L, fgets(text, sizeof text, check_file(L)));
  return 1;
}

static const luaL_Reg FUNCTIONS[] = {
#define F(name) {#name, name}
  F(echo), F(version), F(add), F(kind), F(same), F(light), F(fail), F(throw), F(thread), F(say),
  F(crash), F(spin), F(length), F(get), F(set), F(global), F(setglobal), F(run), F(setmeta), F(call),
  F(try), F(each), F(events), F(keep), F(kept), F(peek), F(poke), F(churn), F(copy), F(box),
  F(boxes), F(kilobytes), F(closure), F(interpose), F(put), F(line), F(borrow), {NULL, NULL},
};

int luaopen_probe(lua_State *L) {
  luaL_newmetatable(L, "box");
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  lua_pushcfunction(L, finalize);
  lua_setfield(L, -2, "__gc");
  lua_pushcfunction(L, contents);
  lua_setfield(L, -2, "contents");
#if LUA_VERSION_NUM == 501
  luaL_register(L, "probe", FUNCTIONS);
#else
  luaL_getsubtable(L, LUA_REGISTRYINDEX, "_PRELOAD");
  lua_pushcfunction(L, version);
  lua_setfield(L, -2, "preloaded");
  luaL_newlib(L, FUNCTIONS);
#endif
  return 1;
}

/* A second module in the same library, which gives the arguments that it was opened with. */
int luaopen_probe_part(lua_State *L) {
  lua_pushfstring(L, "%s, %d", lua_tostring(L, 1), lua_gettop(L));
  return 1;
}
