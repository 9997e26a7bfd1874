/** What describes one setting, and what a source of settings gives. */
import type { Settings } from "../../gateway/settings/settings.ts";

/** What a value is read against. */
export interface Context {
  /** Where relative paths start: the working folder, or for `moongate.lua` its own folder. */
  readonly base: string;
  readonly root: string;
  /** The names of the kinds of script. */
  readonly kinds: readonly string[];
}

export interface Option {
  readonly name: string;
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  readonly help: string;
  /** Parses one value, or one item of a list. */
  readonly parse: (text: string, context: Context) => Partial<Settings>;
  readonly isList?: boolean;
  /** In `moongate.lua`, the numbers that index its table are part of its items. */
  readonly hasNumberKeys?: boolean;
  /** What a list without items means, if that is not the default. */
  readonly ifEmpty?: Partial<Settings>;
}

export function flagOf({ name }: Option): string {
  return `--${name.replaceAll("_", "-")}`;
}

export function variableOf({ name }: Option): string {
  return `MOONGATE_${name.toUpperCase()}`;
}

/** What one place says: the command line, the environment, `moongate.lua` or a program. */
export interface Source {
  readonly given: ReadonlyMap<Option, readonly string[]>;
  readonly base: string;
  /** What an error calls the option, as in `--max-body`. */
  readonly label: (option: Option) => string;
}
