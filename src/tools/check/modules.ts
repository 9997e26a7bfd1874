/** Follows `require` from a site's scripts, as far as that shows without running anything. */
import { dirname, resolve } from "node:path";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { isWithin } from "../../system/files/paths.ts";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import { luaVersionFor } from "../../gateway/running/lua_version.ts";
import { standaloneState } from "../../gateway/running/standalone.ts";
import {
  currentState,
  decodePath,
  encodeUtf8,
  index,
  type LuaState,
  type LuaVersionName,
  modulePolicy,
  type Resolution,
  resolveModule,
  toText,
} from "../../lua/mod.ts";
import type { Place } from "./findings.ts";
import type { Source, Survey } from "./survey.ts";

const SYSTEM_FOLDER = /^\/usr\/(?:local\/)?(?:share|lib)\/lua\/|\/\.luarocks\//;

/** A library does not say which script requires it, so that may be in any folder above. */
function foldersUpTo(root: string, folder: string): string[] {
  return folder === root || !isWithin(folder, root)
    ? [root]
    : [folder, ...foldersUpTo(root, dirname(folder))];
}

export class ModuleSearch {
  /** Where each module that cannot be found is required. */
  readonly missing = new Map<string, Place[]>();
  /** Why some of those cannot be had, though something of their name is there. */
  readonly obstacles = new Map<string, string>();
  private readonly states = new Map<LuaVersionName, LuaState>();
  private readonly provided = new Set<string>();
  private readonly templates = new Set<string>();
  private readonly followed = new Set<string>();

  /** `luaPath` replaces the setting of that name. */
  constructor(private readonly survey: Survey, private readonly luaPath = survey.settings.luaPath) {
    for (const support of TOOL_SUPPORT) {
      for (const path of support.luaPaths?.(survey.settings) ?? []) {
        this.templates.add(encodeUtf8(path));
      }
    }
    // One file may prepare `package` for all the others.
    const scripts = [...survey.sources.values()];
    for (const script of scripts) this.learnFrom(script);
    for (const script of scripts.filter(({ path }) => this.isReachable(path))) {
      const lua = luaVersionFor(survey.settings, () => script.text);
      this.follow(script, foldersUpTo(survey.settings.root, dirname(script.path)), lua);
    }
  }

  /** What `require(name)` would load in a script of `folder`. */
  resolve(
    name: string,
    folder: string,
    script?: string,
    lua = this.survey.settings.lua,
  ): Resolution {
    const base = encodeUtf8(folder);
    // Scripts run in their own folder. "/lib/?.lua" is often the end of `folder .. "/lib/?.lua"`.
    const extended = (given: string, extension: string): string => {
      const own = [...this.templates].filter((template) => template.endsWith(extension))
        .flatMap((template) => [`${base}/${template}`, template]);
      return [...given.split(";").map((each) => each.replace(/^\.(?=\/)/, () => base)), ...own]
        .filter((each) => each.startsWith("/")).join(";");
    };
    const givenPath = luaPathFor(folder, { ...this.survey.settings, luaPath: this.luaPath, lua });
    const state = this.stateOf(lua);
    return state.run(() =>
      resolveModule(name, {
        path: extended(givenPath, ".lua"),
        givenPath,
        cpath: extended(toText(index(state.loaded.get("package"), "cpath"))!, ".so"),
        policy: { ...modulePolicy(), script: () => encodeUtf8(script ?? "") },
      })
    );
  }

  private stateOf(version: LuaVersionName): LuaState {
    const { builtins } = currentState();
    const state = this.states.get(version) ??
      standaloneState(this.survey.settings, { builtins, version });
    this.states.set(version, state);
    return state;
  }

  private isReachable(path: string): boolean {
    return isWithin(path, this.survey.settings.root) && !this.survey.isInDotFolder(path);
  }

  private learnFrom({ mentions }: Source): void {
    for (const name of mentions.provided) this.provided.add(name);
    for (const template of mentions.templates) this.templates.add(template);
  }

  private follow(
    { path, mentions }: Source,
    folders: readonly string[],
    lua: LuaVersionName,
  ): void {
    if (this.followed.has(path)) return;
    this.followed.add(path);
    const { loaded } = this.stateOf(lua);
    for (const { name, line, isOptional, isCertain } of mentions.required) {
      // The system's libraries require much that only some of their users need.
      if (
        isOptional || (!isCertain && SYSTEM_FOLDER.test(path)) || loaded.get(name) !== undefined
      ) continue;
      const answers = folders.map((folder) => this.resolve(name, folder, path, lua));
      const { source, file, reason } = answers.find((it) => it.source === "Lua file") ??
        answers.find((it) => it.source !== "nowhere") ?? answers[0]!;
      if (source === "Lua file") {
        const library = this.survey.read(resolve(decodePath(file!)));
        // A library that a URL can reach is followed from its own folder.
        if (this.isReachable(library.path)) continue;
        this.learnFrom(library);
        this.follow(library, folders, lua);
      } else if (source === "nowhere" && !this.provided.has(name)) {
        if (file !== undefined) this.obstacles.set(name, `The C module cannot load: ${reason}`);
        this.missing.set(name, [...this.missing.get(name) ?? [], { path, line }]);
      }
    }
  }
}
