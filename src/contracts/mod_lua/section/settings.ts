/** The `apache` section of `moongate.lua`, as plain data. Paths are absolute Unicode text. */
import type { RecordSettings } from "../api/mod.ts";
import type { ProviderName } from "../../../apache/access/providers.ts";
import type { Rule as RuleOf } from "../../../apache/access/verdicts.ts";

/** In the order in which they run. */
export const PHASES = [
  "quick_handler",
  "pre_translate_name",
  "translate_name",
  "map_to_storage",
  "access_checker",
  "check_user_id",
  "auth_checker",
  "type_checker",
  "fixups",
  "insert_filter",
  "log",
] as const;
export type Phase = typeof PHASES[number];

export const ORDERS = ["early", "middle", "late"] as const;
export const SCOPES = ["once", "request", "conn", "thread", "server"] as const;
export const CODE_CACHES = ["stat", "forever", "never"] as const;
export const INHERITANCES = ["parent-first", "parent-last", "none"] as const;

/** A global function of a Lua file. */
export interface Callback {
  readonly file: string;
  readonly name: string;
}

export interface Hook extends Callback {
  readonly phase: Phase;
  readonly order: typeof ORDERS[number];
}

/** `file` and `name` may hold the captures of `pattern`, as `$1`. */
export interface Mapping extends Callback {
  readonly pattern: string;
}

export interface Filter extends Callback {
  readonly direction: "input" | "output";
  /** In lower case. */
  readonly label: string;
}

/** A script that `require` rules ask, by the name `label`. */
export interface Provider extends Callback {
  readonly label: string;
}

export interface RequireLine {
  readonly provider: ProviderName | "expr" | Provider;
  readonly args: readonly string[];
}

export type Rule = RuleOf<RequireLine>;

/** What a section may say. An absent field leaves that of the sections before it in force. */
export interface Directives extends RecordSettings {
  readonly hooks: readonly Hook[];
  readonly mappings: readonly Mapping[];
  readonly packagePaths: readonly string[];
  readonly packageCpaths: readonly string[];
  /** How those four lists join the earlier sections'. */
  readonly inherit?: typeof INHERITANCES[number];
  readonly scope?: typeof SCOPES[number];
  readonly codeCache?: typeof CODE_CACHES[number];
  readonly require?: Rule;
  readonly authUserFile?: string;
  /** Labels of filters, in the order in which a body passes them. */
  readonly inputFilters?: readonly string[];
  readonly outputFilters?: readonly string[];
}

export interface Section {
  /** What `pattern`, a regular expression in bytes, must match. */
  readonly subject: "uri" | "filename" | "name";
  readonly pattern: string;
  readonly directives: Directives;
}

export interface ApacheSettings {
  readonly directives: Directives;
  /** In the order in which they apply. */
  readonly sections: readonly Section[];
  readonly filters: readonly Filter[];
}

export const NO_DIRECTIVES: Directives = {
  hooks: [],
  mappings: [],
  packagePaths: [],
  packageCpaths: [],
};
