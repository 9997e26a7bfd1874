/** Lua's C API, from the system's liblua. Each version is private, so all can share a process. */

export type Release = "5.1" | "5.3" | "5.4";
/** A `lua_State *`. */
export type Thread = Deno.PointerValue;

/** The answers of `lua_type`. */
export const CType = {
  NIL: 0,
  BOOLEAN: 1,
  NUMBER: 3,
  STRING: 4,
  TABLE: 5,
  FUNCTION: 6,
  THREAD: 8,
} as const;

export const MULTIPLE_RESULTS = -1;
export const GC_STOP = 0;
export const GC_RESTART = 1;
export const GC_COUNT = 3;

/**
 * Where a later version renamed a function and added arguments, the newer form serves for both:
 * C ignores arguments that it does not expect.
 */
function signaturesOf(release: Release) {
  const isOld = release === "5.1";
  return {
    luaL_loadbuffer: {
      name: isOld ? "luaL_loadbuffer" : "luaL_loadbufferx",
      parameters: ["pointer", "buffer", "usize", "buffer", "pointer"],
      result: "i32",
    },
    luaL_newstate: { parameters: [], result: "pointer" },
    luaL_openlibs: { parameters: ["pointer"], result: "void" },
    lua_checkstack: { parameters: ["pointer", "i32"], result: "i32" },
    lua_close: { parameters: ["pointer"], result: "void" },
    lua_copy: { parameters: ["pointer", "i32", "i32"], result: "void", optional: true },
    lua_createtable: { parameters: ["pointer", "i32", "i32"], result: "void" },
    lua_gc: { parameters: ["pointer", "i32", "i32"], result: "i32" },
    lua_getmetatable: { parameters: ["pointer", "i32"], result: "i32" },
    lua_gettop: { parameters: ["pointer"], result: "i32" },
    lua_getupvalue: { parameters: ["pointer", "i32", "i32"], result: "pointer" },
    lua_isinteger: { parameters: ["pointer", "i32"], result: "i32", optional: true },
    lua_newuserdata: {
      name: release === "5.4" ? "lua_newuserdatauv" : "lua_newuserdata",
      parameters: ["pointer", "usize", "i32"],
      result: "void",
    },
    lua_next: { parameters: ["pointer", "i32"], result: "i32" },
    lua_pcall: {
      name: isOld ? "lua_pcall" : "lua_pcallk",
      parameters: ["pointer", "i32", "i32", "i32", "pointer", "pointer"],
      result: "i32",
    },
    lua_pushboolean: { parameters: ["pointer", "i32"], result: "void" },
    lua_pushcclosure: { parameters: ["pointer", "pointer", "i32"], result: "void" },
    lua_pushinteger: { parameters: ["pointer", "i64"], result: "void" },
    lua_pushlstring: { parameters: ["pointer", "buffer", "usize"], result: "void" },
    lua_pushnil: { parameters: ["pointer"], result: "void" },
    lua_pushnumber: { parameters: ["pointer", "f64"], result: "void" },
    lua_pushvalue: { parameters: ["pointer", "i32"], result: "void" },
    lua_rawget: { parameters: ["pointer", "i32"], result: "void" },
    lua_rawset: { parameters: ["pointer", "i32"], result: "void" },
    lua_replace: { parameters: ["pointer", "i32"], result: "void", optional: true },
    lua_setmetatable: { parameters: ["pointer", "i32"], result: "void" },
    lua_settop: { parameters: ["pointer", "i32"], result: "void" },
    lua_toboolean: { parameters: ["pointer", "i32"], result: "i32" },
    lua_tointeger: {
      name: isOld ? "lua_tointeger" : "lua_tointegerx",
      parameters: ["pointer", "i32", "pointer"],
      result: "i64",
    },
    lua_tolstring: { parameters: ["pointer", "i32", "buffer"], result: "usize" },
    lua_tonumber: {
      name: isOld ? "lua_tonumber" : "lua_tonumberx",
      parameters: ["pointer", "i32", "pointer"],
      result: "f64",
    },
    lua_topointer: { parameters: ["pointer", "i32"], result: "usize" },
    lua_type: { parameters: ["pointer", "i32"], result: "i32" },
  } as const;
}

export type Api = Deno.DynamicLibrary<ReturnType<typeof signaturesOf>>["symbols"];

export interface Liblua {
  readonly release: Release;
  /** The name by which the dynamic linker knows it. */
  readonly file: string;
  readonly api: Api;
  /** `LUA_REGISTRYINDEX`. */
  readonly registry: number;
}

/** The library's names in Debian, Fedora and Arch. */
function filesOf(release: Release): string[] {
  return [`liblua${release}.so.0`, `liblua-${release}.so`, `liblua${release}.so.${release}`];
}

const opened = new Map<Release, Liblua>();

/** Nothing if the system has no liblua of that version. */
export function openLiblua(release: Release): Liblua | undefined {
  for (const file of opened.has(release) ? [] : filesOf(release)) {
    try {
      const api = Deno.dlopen(file, signaturesOf(release)).symbols;
      opened.set(release, { release, file, api, registry: release === "5.1" ? -10000 : -1001000 });
      break;
    } catch {
      // The next name may be this system's.
    }
  }
  return opened.get(release);
}
