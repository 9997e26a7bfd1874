/** For `adopt`: Apache's directives as keys of the `apache` section. */
import type { Directive } from "../../../apache/syntax.ts";
import { isProviderName } from "../../../apache/access/providers.ts";
import type { Adopted, DirectiveOrigin, Literal } from "../../shared/tool_support.ts";
import { PHASES } from "./settings.ts";

const CHOICES: Readonly<Record<string, string>> = {
  luascope: "scope",
  luacodecache: "code_cache",
  luainherit: "inherit",
};
const CALLBACKS: Readonly<Record<string, string>> = {
  luaauthzprovider: "authz_provider",
  luainputfilter: "input_filter",
  luaoutputfilter: "output_filter",
};
const BLOCKS: Readonly<Record<string, string>> = {
  requireall: "all",
  requireany: "any",
  requirenone: "none",
};
const SITE_PHASES = ["quick_handler", "map_to_storage"];

function needing(count: number, { name, args }: Directive): readonly string[] {
  if (args.length < count) throw new SyntaxError(`${name} needs ${count} arguments`);
  return args;
}

function ruleOf({ key, rest, args, children }: Directive): Literal {
  if (children !== undefined && Object.hasOwn(BLOCKS, key)) {
    return { [BLOCKS[key]!]: children.map(ruleOf) };
  }
  if (key !== "require") throw new Error("only Require lines can stand in such a block");
  const provider = args[args[0]?.toLowerCase() === "not" ? 1 : 0]?.toLowerCase() ?? "";
  const isForeign = /^(?:ldap-|dbd-|dbm-|file-|group$|forward-dns$)/.test(provider);
  if (isForeign && !isProviderName(provider)) throw new Error(`there is no "Require ${provider}"`);
  return rest;
}

/** Only the folder before the first `$1` or `?` is a path that can be found. */
function locateTemplate(template: string, { locate }: DirectiveOrigin): string {
  const [, folder = "", rest] = /^([^$?]*\/)?([^/]*[$?].*)$/.exec(template) ?? [];
  return rest === undefined ? locate(template) : `${locate(folder || ".")}/${rest}`;
}

/** A database outside the site is not copied with it, so its path stays as it was. */
function databaseAt(params: string, { locate }: DirectiveOrigin): string {
  try {
    return params.startsWith("/") ? locate(params) : params;
  } catch {
    return params;
  }
}

function hookOf(directive: Directive, origin: DirectiveOrigin): Adopted | undefined {
  const name = directive.key.replace(/^lua(hook)?/, "").replace(/^pretranslate$/, "$&name");
  const phase = PHASES.find((each) => each.replaceAll("_", "") === name);
  if (phase === undefined) return undefined;
  if (directive.children !== undefined) throw new Error("move the Lua within it to a file");
  const [file, ...rest] = needing(2, directive);
  if (phase.endsWith("translate_name") && origin.selector?.[0].startsWith("location") === false) {
    throw new Error("it runs before there is a file, so it needs a <Location>");
  }
  const key = phase === "quick_handler" ? phase : `hook_${phase}`;
  const value = [origin.locate(file!), ...rest];
  return { keys: [key], value, isItem: true, isSiteWide: SITE_PHASES.includes(phase) };
}

export function translateDirective(
  directive: Directive,
  origin: DirectiveOrigin,
): Adopted | undefined {
  const { key } = directive;
  const first = (): string => needing(1, directive)[0]!;
  if (Object.hasOwn(CHOICES, key)) return { keys: [CHOICES[key]!], value: first().toLowerCase() };
  if (Object.hasOwn(CALLBACKS, key)) {
    const [label, file, name] = needing(3, directive);
    return {
      keys: [CALLBACKS[key]!, label!],
      value: [origin.locate(file!), name!],
      isSiteWide: true,
    };
  }
  if (key === "require" || Object.hasOwn(BLOCKS, key)) {
    return { keys: ["require"], value: ruleOf(directive), isItem: true };
  }
  switch (key) {
    case "luapackagepath":
      return { keys: ["package_path"], value: locateTemplate(first(), origin), isItem: true };
    case "luapackagecpath":
      return { keys: ["package_cpath"], value: locateTemplate(first(), origin), isItem: true };
    case "luamaphandler": {
      const [pattern, file, ...name] = needing(2, directive);
      return {
        keys: ["map_handler"],
        value: [pattern!, locateTemplate(file!, origin), ...name],
        isItem: true,
      };
    }
    case "setinputfilter":
    case "setoutputfilter":
      return { keys: [key.replace(/^set(.*)filter$/, "set_$1_filter")], value: first() };
    case "authname":
      return { keys: ["auth_name"], value: first() };
    case "authuserfile":
      return { keys: ["auth_user_file"], value: origin.locate(first()) };
    case "dbdriver":
      return { keys: ["dbd", "driver"], value: first(), isSiteWide: true };
    case "dbdparams":
      return { keys: ["dbd", "params"], value: databaseAt(first(), origin), isSiteWide: true };
    case "dbdpreparesql": {
      const [sql, label] = needing(2, directive);
      return { keys: ["dbd", "prepare_sql", label!], value: sql!, isSiteWide: true };
    }
    default:
      return key.startsWith("lua") ? hookOf(directive, origin) : undefined;
  }
}
