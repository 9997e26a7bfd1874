/** Follows `require` from a site's scripts, as far as that shows without running anything. */
import { dirname, resolve } from "node:path";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { isWithin } from "../../system/files/paths.ts";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import {
  chooseModule,
  currentState,
  decodePath,
  encodeUtf8,
  type ModuleChoice,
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
      this.follow(script, foldersUpTo(survey.settings.root, dirname(script.path)));
    }
  }

  /** What `require(name)` would load in a script of `folder`. */
  choose(name: string, folder: string, script?: string): ModuleChoice {
    const { settings } = this.survey;
    // Scripts run in their own folder. "/lib/?.lua" is often the end of `folder .. "/lib/?.lua"`.
    const own = [...this.templates].flatMap((
      template,
    ) => [`${encodeUtf8(folder)}/${template}`, template]);
    const givenPath = luaPathFor(folder, { ...settings, luaPath: this.luaPath });
    const path = [givenPath, ...own].join(";").split(";").filter((each) => each.startsWith("/"))
      .join(";");
    const policy = { builtin: settings.builtin, script: () => script && encodeUtf8(script) };
    return chooseModule(name, { path, givenPath, policy });
  }

  private isReachable(path: string): boolean {
    return isWithin(path, this.survey.settings.root) && !this.survey.isInDotFolder(path);
  }

  private learnFrom({ mentions }: Source): void {
    for (const name of mentions.provided) this.provided.add(name);
    for (const template of mentions.templates) this.templates.add(template);
  }

  private follow({ path, mentions }: Source, folders: readonly string[]): void {
    if (this.followed.has(path)) return;
    this.followed.add(path);
    const { builtins, loaded } = currentState();
    for (const { name, line, isOptional, isCertain } of mentions.required) {
      // The system's libraries require much that only some of their users need.
      if (
        isOptional || (!isCertain && SYSTEM_FOLDER.test(path)) || loaded.get(name) !== undefined
      ) continue;
      const file = folders.values().map((folder) => this.choose(name, folder, path).file).find(
        Boolean,
      );
      const isBuiltIn = Object.hasOwn(builtins, name) && builtins[name]!.refusal === undefined;
      if (file !== undefined) {
        const library = this.survey.read(resolve(decodePath(file)));
        // A library that a URL can reach is followed from its own folder.
        if (this.isReachable(library.path)) continue;
        this.learnFrom(library);
        this.follow(library, folders);
      } else if (!isBuiltIn && !this.provided.has(name)) {
        this.missing.set(name, [...this.missing.get(name) ?? [], { path, line }]);
      }
    }
  }
}
