/** Which kind of script a file is, as far as that can be told without running it. */
import type { ScriptKind, SourceFormat } from "../contract.ts";
import type { KindRule } from "../settings/settings.ts";
import { extensionOf, isWithin, nameOf, readStart } from "../../system/files/paths.ts";

/** A file with one of these is a script only if a setting or its `#!` line gives it a kind. */
const PROGRAM_EXTENSIONS = ["cgi", "fcgi"];
const UTF16_LUA_LINE = /^(?:\xff\xfe|\xfe\xff)?\0?#\0!\0.*l\0u\0a/;

function withExtension<Format extends SourceFormat>(
  formats: readonly Format[],
  extension: string,
): Format | undefined {
  return formats.find(({ extensions }) => extensions?.includes(extension));
}

export class ScriptKinds {
  /** The extensions that scripts have: in lower case, without the dot. */
  readonly extensions: readonly string[];
  /** What the `kind` setting may say. */
  readonly names: readonly string[];

  constructor(
    readonly kinds: readonly ScriptKind[],
    readonly undecided: ScriptKind,
    private readonly templates: readonly SourceFormat[],
    /** The ends of the paths of settings files, in lower case. */
    private readonly settingsFiles: readonly string[],
    /** The extensions that one site's own code has made those of scripts. */
    private readonly added: ReadonlyMap<string, ScriptKind> = new Map(),
  ) {
    const own = kinds.flatMap(({ extensions }) => extensions ?? []);
    this.extensions = ["lua", ...own, ...PROGRAM_EXTENSIONS, ...added.keys()];
    this.names = kinds.map(({ name }) => name);
  }

  /** An extension that is already known keeps its meaning. */
  with(added: ReadonlyMap<string, ScriptKind>): ScriptKinds {
    const unknown = [...added].filter(([extension]) => !this.extensions.includes(extension));
    return new ScriptKinds(
      this.kinds,
      this.undecided,
      this.templates,
      this.settingsFiles,
      new Map([...this.added, ...unknown]),
    );
  }

  isSettingsFile(path: string): boolean {
    const lowered = path.toLowerCase();
    return this.settingsFiles.some((end) => lowered.endsWith(`/${end}`));
  }

  /** Whether it is the extension of a script or of a template. */
  holdsLua(extension: string): boolean {
    return this.extensions.includes(extension) ||
      withExtension(this.templates, extension) !== undefined;
  }

  hasScriptExtension(path: string): boolean {
    return this.extensions.includes(extensionOf(path));
  }

  named(name: string): ScriptKind | undefined {
    return this.kinds.find((kind) => kind.name === name);
  }

  /** The kind that the `#!` line at the start of a file chooses, if it chooses one. */
  byFirstLine(start: string): ScriptKind | undefined {
    // Taken for a script, so that the error from loading it names the encoding.
    if (UTF16_LUA_LINE.test(start)) return this.undecided;
    const line = /^(?:\xef\xbb\xbf)?#!([^\r\n]*)/.exec(start)?.[1] ?? "";
    for (const word of line.split(/[ \t]+/)) {
      const program = nameOf(word.replaceAll("\\", "/"));
      const kind = [...this.kinds, this.undecided].find(({ programs }) => programs?.test(program));
      if (kind !== undefined) return kind;
    }
    return undefined;
  }

  /** Nothing for a file that is no script. `isProgram` says that it is known to be meant as one. */
  of(path: string, rules: readonly KindRule[], isProgram: boolean): ScriptKind | undefined {
    const rule = rules.find((rule) => isWithin(path, rule.path));
    const given = rule && this.named(rule.kind);
    const extension = extensionOf(path);
    if (rule?.path === path || given?.extensionsInFolder?.includes(extension)) return given;
    const ruled = given?.extensionsInFolder === undefined ? given : undefined;
    if (!this.extensions.includes(extension)) {
      const named = isProgram ? this.byFirstLine(readStart(path)) : undefined;
      return named && (ruled ?? named);
    }
    return withExtension(this.kinds, extension) ?? this.added.get(extension) ?? ruled ??
      this.byFirstLine(readStart(path)) ??
      (extension === "lua" ? this.undecided : undefined);
  }

  /**
   * Whether a file with no extension starts as a script for the web does. `#!/usr/bin/lua` is also
   * how a site's maintenance tools start, so such a line counts only within a folder that has a kind.
   */
  isWebProgram(path: string, rules: readonly KindRule[]): boolean {
    const start = readStart(path);
    const kind = this.byFirstLine(start);
    if (kind === undefined) return false;
    const isGeneral = kind.hasGeneralPrograms || /^[^\r\n]*moongate[ \t]+run\b/.test(start);
    return !isGeneral || rules.some((rule) => isWithin(path, rule.path));
  }

  /** The format of a script or a template. Nothing for a file that holds no Lua. */
  formatOf(path: string, rules: readonly KindRule[], isProgram: boolean): SourceFormat | undefined {
    return this.of(path, rules, isProgram) ?? withExtension(this.templates, extensionOf(path));
  }
}
