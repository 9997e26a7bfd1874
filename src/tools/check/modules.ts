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

export function isInstalled(path: string): boolean {
  return SYSTEM_FOLDER.test(path);
}

/** A library does not say which script requires it, so that may be in any folder above. */
function foldersUpTo(root: string, folder: string): string[] {
  if (folder === root) return [root];
  return [folder, ...isWithin(folder, root) ? foldersUpTo(root, dirname(folder)) : [root]];
}

export class ModuleSearch {
  /** Where each module that cannot be found is required. */
  readonly missing = new Map<string, Place[]>();
  /** Why some of those cannot be had, though something of their name is there. */
  readonly obstacles = new Map<string, string>();
  /** What each name that is required leads to. Scripts in two folders may get two files. */
  readonly found = new Map<string, Map<string, Resolution>>();
  readonly filesRequiredBy = new Map<string, string[]>();
  /** The files that a URL can name, or is sent to. */
  private readonly scripts: ReadonlySet<string>;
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
    const { mounts, fallbacks } = survey.settings;
    this.scripts = new Set([
      ...survey.files.filter((path) => !survey.isInDotFolder(path)),
      ...[...mounts, ...fallbacks].map(({ script }) => script),
    ]);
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

  /** Runs `inspect` in a state like that of `source`, if `name` is the built-in module there. */
  withBuiltin<T>(name: string, source: Source, inspect: () => T): T | undefined {
    if (!Object.hasOwn(currentState().builtins, name) || this.isTypeScript(name)) return undefined;
    const lua = luaVersionFor(this.survey.settings, () => source.text);
    const isOurs = foldersUpTo(this.survey.settings.root, dirname(source.path))
      .every((folder) => this.resolve(name, folder, source.path, lua).source === "built-in");
    return isOurs ? this.stateOf(lua).run(inspect) : undefined;
  }

  private stateOf(version: LuaVersionName): LuaState {
    const { builtins } = currentState();
    const state = this.states.get(version) ??
      standaloneState(this.survey.settings, { builtins, version });
    this.states.set(version, state);
    return state;
  }

  private isTypeScript(name: string): boolean {
    return this.survey.settings.modules.some((module) => encodeUtf8(module.name) === name);
  }

  private isReachable(path: string): boolean {
    return this.scripts.has(path);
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
    const required: string[] = [];
    this.filesRequiredBy.set(path, required);
    for (const { name, line, isOptional, isCertain } of mentions.required) {
      // The system's libraries require much that only some of their users need.
      if (!isCertain && isInstalled(path) || loaded.get(name) !== undefined) continue;
      if (this.isTypeScript(name)) continue;
      const answers = folders.map((folder) => this.resolve(name, folder, path, lua));
      const answer = answers.find((it) => it.source === "Lua file") ??
        answers.find((it) => it.source !== "nowhere") ?? answers[0]!;
      const { source, file, reason } = answer;
      if (source !== "nowhere") {
        this.found.set(name, (this.found.get(name) ?? new Map()).set(file ?? "", answer));
      }
      if (source === "Lua file") {
        // What an optional module lacks only makes its `pcall` fail.
        if (isOptional) continue;
        const library = this.survey.read(resolve(decodePath(file!)));
        required.push(library.path);
        // A library that a URL can reach is followed from its own folder.
        if (this.isReachable(library.path)) continue;
        this.learnFrom(library);
        this.follow(library, folders, lua);
      } else if (source === "nowhere" && !isOptional && !this.provided.has(name)) {
        if (file !== undefined) this.obstacles.set(name, `The C module cannot load: ${reason}`);
        this.missing.set(name, [...this.missing.get(name) ?? [], { path, line }]);
      }
    }
  }
}
