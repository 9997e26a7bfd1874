/** Every library that `require` finds without a file. Each contract brings its own modules. */
import { type Builtins, openBit, openBit32 } from "../lua/mod.ts";
import { CJSON_MODULES } from "./cjson/mod.ts";
import { COSMO_MODULES } from "./cosmo/mod.ts";
import { COXPCALL_MODULES } from "./coxpcall/mod.ts";
import { DBI_MODULES } from "./DBI/mod.ts";
import { JSON_MODULES } from "./json/mod.ts";
import { LFS_MODULES } from "./lfs/mod.ts";
import { LOGGING_MODULES } from "./logging/mod.ts";
import { LPEG_MODULES } from "./lpeg/mod.ts";
import { LSQLITE3_MODULES } from "./lsqlite3/mod.ts";
import { LTN12_MODULES } from "./ltn12/mod.ts";
import { LUAROCKS_MODULES } from "./luarocks/mod.ts";
import { LUASQL_MODULES } from "./luasql/mod.ts";
import { MARKDOWN_MODULES } from "./markdown/mod.ts";
import { MD5_MODULES } from "./md5/mod.ts";
import { MIME_MODULES } from "./mime/mod.ts";
import { MOONGATE_MODULES } from "./moongate/mod.ts";
import { type Library, onDemand } from "./on_demand.ts";
import { RE_MODULES } from "./re/mod.ts";
import { RINGS_MODULES } from "./rings/mod.ts";
import { SHELVE_MODULES } from "./shelve/mod.ts";
import { SOCKET_MODULES } from "./socket/mod.ts";
import { SSL_MODULES } from "./ssl/mod.ts";

/** A port of a rock that is one C module. Pure Lua modules of the same name exist too. */
function portOf(name: string): Library {
  return { names: [name], yieldsTo: "path", rock: [name] };
}

/** The libraries whose code is loaded on first use, by folder. */
export const ON_DEMAND: Readonly<Record<string, Library>> = {
  bcrypt: portOf("bcrypt"),
  c_rocks: { names: [] },
  cmark: portOf("cmark"),
  crypto: portOf("crypto"),
  iconv: portOf("iconv"),
  lxp: { names: ["lxp", "lxp.lom"], rock: ["lxp"] },
  lyaml: {
    names: ["lyaml", "lyaml.explicit", "lyaml.functional", "lyaml.implicit"],
    rock: ["yaml"],
  },
  openssl: {
    names: ["openssl.cipher", "openssl.digest", "openssl.hmac", "openssl.kdf", "openssl.rand"],
    rock: ["_openssl"],
  },
  posix: {
    names: [
      "posix",
      "posix.dirent",
      "posix.errno",
      "posix.fcntl",
      "posix.fnmatch",
      "posix.glob",
      "posix.grp",
      "posix.libgen",
      "posix.pwd",
      "posix.signal",
      "posix.stdio",
      "posix.stdlib",
      "posix.sys.stat",
      "posix.sys.time",
      "posix.sys.utsname",
      "posix.sys.wait",
      "posix.time",
      "posix.unistd",
      "posix.utime",
    ],
  },
  rex_pcre: { names: ["rex_pcre", "rex_pcre2"], yieldsTo: "path", rock: ["rex_pcre", "rex_pcre2"] },
  typescript: { names: [] },
  uuid: portOf("uuid"),
  zlib: portOf("zlib"),
};

export const LIBRARIES: Builtins = {
  ...onDemand(ON_DEMAND),
  // For the versions of Lua that do not have them from the start.
  bit: { load: openBit, yieldsTo: "path" },
  bit32: { load: openBit32, yieldsTo: "path" },
  ...CJSON_MODULES,
  ...COSMO_MODULES,
  ...COXPCALL_MODULES,
  ...DBI_MODULES,
  ...JSON_MODULES,
  ...LFS_MODULES,
  ...LOGGING_MODULES,
  ...LPEG_MODULES,
  ...LSQLITE3_MODULES,
  ...LTN12_MODULES,
  ...LUAROCKS_MODULES,
  ...LUASQL_MODULES,
  ...MARKDOWN_MODULES,
  ...MD5_MODULES,
  ...MIME_MODULES,
  ...MOONGATE_MODULES,
  ...RE_MODULES,
  ...RINGS_MODULES,
  ...SHELVE_MODULES,
  ...SOCKET_MODULES,
  ...SSL_MODULES,
};
