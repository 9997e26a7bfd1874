/** Looks in and beside a site for the file of a module that its Lua path does not lead to. */
import { dirname, relative } from "node:path";
import { nameOf } from "../../system/files/paths.ts";
import { currentState, decodePath, encodeUtf8 } from "../../lua/mod.ts";
import { filesBelow, type Survey } from "./survey.ts";

const OF_OTHER_HOSTS = /^(?:ffi|jit|ngx)(?:\.|$)/;
/** Well-known modules that are C. */
const C_MODULES =
  /^(?:lanes|lgi|alien|apr|c?[cC]?[uU][rR][lL]|lcurl|gd|magick|luv|cqueues|lfcgi|ldap|lualdap|mongo|pam|lzlib|luacom|gdbm|des56|cmsgpack|struct|rex_\w+|lua-utf8|unicode|openssl|_openssl)(?:\.|$)|\.core$/;

export class Nearby {
  private byName: Map<string, string[]> | undefined = undefined;

  constructor(private readonly survey: Survey) {}

  /** The folders that would make `require(name)` work if they were on the Lua path. */
  foldersWith(name: string): string[] {
    const path = decodePath(name).replaceAll(".", "/");
    return [`/${path}.lua`, `/${path}/init.lua`].flatMap((ending) =>
      this.endingIn(ending).filter((file) => file.endsWith(ending)).map((file) =>
        file.slice(0, -ending.length)
      )
    );
  }

  /** Why `name` is missing, if that can be told. */
  hintFor(name: string): string | undefined {
    const { builtins } = currentState();
    if (Object.hasOwn(builtins, name)) return builtins[name]!.refusal;
    const shown = (path: string): string => encodeUtf8(relative(Deno.cwd(), path) || ".");
    const [folder] = this.foldersWith(name);
    if (folder !== undefined) return `It is in ${shown(folder)}: pass --lua-path ${shown(folder)}`;
    const path = decodePath(name).replaceAll(".", "/");
    const [lookalike] = this.endingIn(`/${path}.lua`);
    if (lookalike !== undefined) return `${shown(lookalike)} differs only in its letter case`;
    const [library] = this.endingIn(`/${path}.so`);
    if (library !== undefined) {
      const holder = shown(library.slice(0, -`/${path}.so`.length));
      return `It is in ${holder}: pass --lua-cpath ${holder}`;
    }
    if (OF_OTHER_HOSTS.test(name)) {
      return "It is part of LuaJIT or OpenResty, which Moongate is not";
    }
    if (/^resty\./.test(name)) {
      return "It is a library for OpenResty, and loads only if it is plain Lua";
    }
    const hasSource = ["dll", "c"].some((type) => this.endingIn(`/${path}.${type}`).length > 0);
    if (hasSource || C_MODULES.test(name)) {
      return "It is a C module: install it with LuaRocks or the system's packages";
    }
    const [namesake] = this.endingIn(`/${nameOf(path)}.lua`);
    return namesake &&
      `${shown(namesake)} has that name, but is not in a folder ${encodeUtf8(dirname(path))}`;
  }

  /** In any letter case. The site's own files come first. */
  private endingIn(ending: string): string[] {
    const { files, settings: { root } } = this.survey;
    // The folder above a root such as /srv or /tmp/site holds much that is no part of the site.
    const beside = root.split("/").length > 3 ? () => filesBelow(dirname(root)) : () => [];
    this.byName ??= Map.groupBy(
      new Set([...files, ...beside()]),
      (file) => nameOf(file).toLowerCase(),
    );
    const wanted = ending.toLowerCase();
    return (this.byName.get(nameOf(wanted)) ?? []).filter((file) =>
      file.toLowerCase().endsWith(wanted)
    );
  }
}
