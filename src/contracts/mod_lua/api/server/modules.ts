/** The modules of Apache whose work Moongate does, for `r:loaded_modules` and `r.module_info`. */
import {
  checkString,
  listOf,
  type LuaTable,
  NONE,
  type Results,
  tableOf,
  type Value,
} from "../../../../lua/mod.ts";

type Commands = Readonly<Record<string, string>>;

/** Directives that are keys of the `apache` section, without `Lua` and in snake case. */
function keys(names: string): Commands {
  return Object.fromEntries(
    names.split(" ").map((name) => {
      const key = name.replace(/^Lua/, "").replace(/(?<=[a-z])(?=[A-Z])/g, "_").toLowerCase();
      return [name, `apache.${key} in moongate.lua`];
    }),
  );
}

function inHtaccess(names: string): Commands {
  return Object.fromEntries(names.split(" ").map((name) => [name, "in .htaccess files"]));
}

/** Each module's directives, with the way in which a site says the same here. */
function modules(): Readonly<Record<string, Commands>> {
  return {
    "core.c": {
      AddDefaultCharset: "the charset setting",
      AllowOverride: "the htaccess setting",
      DocumentRoot: "the root setting",
      ErrorLog: "the error_log setting",
      LimitRequestBody: "the max_body setting",
      Timeout: "the timeout setting",
      ...keys("Define LogLevel SetInputFilter SetOutputFilter"),
    },
    "mod_access_compat.c": inHtaccess("Allow Deny Order Satisfy"),
    "mod_auth_basic.c": inHtaccess("AuthBasicProvider"),
    "mod_authn_core.c": { ...keys("AuthName"), ...inHtaccess("AuthType") },
    "mod_authn_file.c": keys("AuthUserFile"),
    "mod_authz_core.c": keys("Require"),
    "mod_authz_groupfile.c": inHtaccess("AuthGroupFile"),
    "mod_authz_host.c": {},
    "mod_authz_user.c": {},
    "mod_dbd.c": {
      DBDriver: "apache.dbd.driver in moongate.lua",
      DBDParams: "apache.dbd.params in moongate.lua",
      DBDPrepareSQL: "apache.dbd.prepare_sql in moongate.lua",
    },
    "mod_dir.c": { DirectoryIndex: "the index setting", FallbackResource: "the fallback setting" },
    "mod_lua.c": keys(
      "LuaAuthzProvider LuaCodeCache LuaHookAccessChecker LuaHookAuthChecker LuaHookCheckUserID " +
        "LuaHookFixups LuaHookInsertFilter LuaHookLog LuaHookMapToStorage LuaHookPreTranslateName " +
        "LuaHookTranslateName LuaHookTypeChecker LuaInherit LuaInputFilter LuaMapHandler " +
        "LuaOutputFilter LuaPackagePath LuaQuickHandler LuaRoot LuaScope",
    ),
  };
}

export function loadedModules(): LuaTable {
  return listOf(Object.keys(modules()));
}

export function moduleInfo(given: Value): Results {
  const [all, name] = [modules(), checkString(given, 1)];
  return Object.hasOwn(all, name) ? tableOf({ commands: tableOf(all[name]!) }) : NONE;
}
