/** The settings of the site: where its files and data are, and how its scripts run. */
import { CONTRACT_LIST } from "../../../contracts/registry.ts";
import { encodeUtf8, LUA_VERSIONS } from "../../../lua/mod.ts";
import * as values from "../../../gateway/settings/values.ts";
import type { Option } from "../option.ts";

const KIND_NAMES = CONTRACT_LIST.flatMap(({ kinds = [] }) => kinds).map(({ name }) => name);

export const SITE_OPTIONS: readonly Option[] = [
  {
    name: "root",
    value: "ROOT",
    help: "the site's folder",
    parse: (text, { base }) => ({ root: values.parsePath(text, base) }),
  },
  {
    name: "config",
    value: "FILE",
    help: "the settings file (ROOT/moongate.lua)",
    parse: (text, { base }) => ({ configFile: values.parsePath(text, base) }),
  },
  {
    name: "dev",
    help: "show errors in the browser, and reload it when a file changes",
    parse: (text) => ({ dev: values.parseSwitch(text) }),
  },
  {
    name: "data",
    value: "DIR",
    help: "where sessions are kept (a private folder for the site)",
    parse: (text, { base }) => ({ data: values.parsePath(text, base) }),
  },
  {
    name: "kv",
    value: "URL",
    help: "keep shelves and sessions on this KV Connect server",
    parse: (text) => ({ kv: values.parseHttpUrl(text) }),
  },
  {
    name: "lua",
    value: "VERSION",
    help: "be exactly Lua 5.1, 5.3 or 5.4 (mixed)",
    parse: (text) => ({
      lua: values.parseChoice(text, LUA_VERSIONS),
      luaByFirstLine: text !== "mixed",
    }),
  },
  {
    name: "lua_path",
    value: "PATH",
    help: "more folders or templates for require, with ; between",
    parse: (text, { base }) => ({ luaPath: values.parseLuaPath(text, base) }),
  },
  {
    name: "lua_cpath",
    value: "PATH",
    help: "the same for C modules",
    parse: (text, { base }) => ({ luaCpath: values.parseLuaPath(text, base, ["?.so"]) }),
  },
  {
    name: "c_rocks",
    help: "let require load C modules (on; --no-c-rocks turns it off)",
    parse: (text) => ({ cRocks: values.parseSwitch(text) }),
  },
  {
    name: "debug_locals",
    help: "let debug.getlocal reach every function, which makes all code slower",
    parse: (text) => ({ debugLocals: values.parseSwitch(text) }),
  },
  {
    name: "builtin",
    value: "NAME",
    help: "require the built-in module, though the site has a file of that name",
    parse: (text) => ({ builtin: [text] }),
    isList: true,
  },
  {
    name: "modules",
    value: "NAME=FILE",
    help: "let require NAME give the exports of a TypeScript file",
    parse: (text, { root }) => ({ modules: [values.parseModule(text, root)] }),
    isList: true,
  },
  {
    name: "mount",
    value: "PREFIX=SCRIPT",
    help: "send every URL under PREFIX to SCRIPT",
    parse: (text, { root }) => ({ mounts: [values.parseMount(text, root)] }),
    isList: true,
  },
  {
    name: "fallback",
    value: "PREFIX=SCRIPT",
    help: "send the URLs under PREFIX that match no file to SCRIPT",
    parse: (text, { root }) => ({ fallbacks: [values.parseMount(text, root)] }),
    isList: true,
  },
  {
    name: "error_page",
    value: "STATUS=PAGE",
    help: "answer an error with this page of the site's",
    parse: (text) => ({ errorPages: [values.parseErrorPage(text)] }),
    isList: true,
    hasNumberKeys: true,
  },
  {
    name: "kind",
    value: "PATH=KIND",
    help: `run a file or folder as one of ${KIND_NAMES.join(", ")}`,
    parse: (text, { root, kinds }) => ({ kinds: [values.parseKindRule(text, root, kinds)] }),
    isList: true,
  },
  {
    name: "runnable",
    value: "PATH",
    help: "let URLs run only this file or folder's scripts (any script)",
    parse: (text, { root }) => ({ runnable: [values.parsePath(text, root)] }),
    isList: true,
    ifEmpty: { runnable: [] },
  },
  {
    name: "index",
    value: "NAME",
    help: "the file for a folder's URL (index.lp, .lua, .ws, .op, .html)",
    parse: (text) => ({ index: [values.parseFileName(text)] }),
    isList: true,
  },
  {
    name: "public",
    value: "PATH",
    help: "send this file, folder or wildcard, though it looks private",
    parse: (text, { root }) => ({ publicPaths: [values.parsePublicPath(text, root)] }),
    isList: true,
  },
  {
    name: "allow_link",
    value: "FOLDER",
    help: "let symbolic links lead to this folder outside the root",
    parse: (text, { base }) => ({ allowedLinks: [values.parsePath(text, base)] }),
    isList: true,
  },
  {
    name: "htaccess",
    help: "obey .htaccess files (on; --no-htaccess turns it off)",
    parse: (text) => ({ htaccess: values.parseSwitch(text) }),
  },
  {
    name: "htaccess_access_only",
    help: "obey only their access rules, and pass over their other lines",
    parse: (text) => ({ htaccessAccessOnly: values.parseSwitch(text) }),
  },
  {
    name: "apache_rules",
    value: "FILE",
    help: "obey this file of a virtual host's rules, in Apache's syntax",
    parse: (text, { base }) =>
      text.includes("\n")
        ? { apacheRules: `${base}/moongate.lua`, apacheRulesText: encodeUtf8(text) }
        : { apacheRules: values.parsePath(text, base), apacheRulesText: undefined },
  },
  {
    name: "asset_max_age",
    value: "SECONDS",
    help: "let browsers keep styles, scripts and images (3600 behind a web server or proxy)",
    parse: (text) => ({ assetMaxAge: values.parseCount(text, 0, 1e9) }),
  },
  {
    name: "charset",
    value: "NAME",
    help: "the charset of HTML and plain text that name none",
    parse: (text) => ({ charset: values.parseCharset(text) }),
  },
  ...CONTRACT_LIST.flatMap(({ switches = [] }) => switches).map(({ name, help }): Option => ({
    name,
    help,
    parse: (text) => ({ switches: { [name]: values.parseSwitch(text) } }),
  })),
];
