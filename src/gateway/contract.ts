/** What a contract gives the gateway. A contract is an API that scripts are written against. */
import type { Builtins, Value } from "../lua/mod.ts";
import type { Directive } from "../apache/syntax.ts";
import type { Extension, Router } from "./extension.ts";
import type { Script } from "./routing/targets.ts";
import type { HostedState } from "./running/hosted_state.ts";
import type { Answer } from "./running/kept_apps.ts";
import type { Settings } from "./settings/settings.ts";
import type { ActiveVisit } from "./visit.ts";

export interface Contract {
  /** What `require` finds of it. Every state has the modules of every contract. */
  readonly modules: Builtins;
  readonly kinds?: readonly ScriptKind[];
  /** Files of its own that hold Lua, but that no URL runs. */
  readonly templates?: readonly SourceFormat[];
  readonly section?: Section;
  /**
   * The further extensions that the request's site has made those of scripts. The answer must be
   * the same object for as long as it is the same.
   */
  addedKinds?(visit: ActiveVisit, router: Router): ReadonlyMap<string, ScriptKind> | undefined;
  /** Its part in the requests of a site that has its section. */
  extension?(settings: Settings, router: Router): Extension;
  /**
   * Runs after the first run of any script, since any script can use this contract's modules.
   * Gives the application that the script has launched, if that is to answer later requests too.
   */
  afterScript?(state: HostedState): Answer | undefined;
}

export interface SourceFormat {
  /** The file name extensions that always mean this format: in lower case, without the dot. */
  readonly extensions?: readonly string[];
  /**
   * The Lua inside such a file, with every line where the file has it. By default it is the whole
   * file. Raises an error that starts with `name` if the file is malformed.
   */
  chunks?(text: string, name: string): string[];
}

/** One way of running a script. */
export interface ScriptKind extends SourceFormat {
  /** What the `kind` setting calls it. */
  readonly name: string;
  /** The programs that choose this kind when a `#!` line names them. */
  readonly programs?: RegExp;
  /** Whether those programs also run scripts that have nothing to do with the web, as `lua` does. */
  readonly hasGeneralPrograms?: boolean;
  /** What Apache's `AddHandler` and `SetHandler` call the way in which such scripts ran. */
  readonly apacheHandler?: string;
  /** Finds in a file's text that it is of this kind, where running it would not show that. */
  readonly sign?: RegExp;
  serve(visit: ActiveVisit, script: Script, router: Router): void;
}

/** A table in `moongate.lua`. What `read` makes of it must be plain data, to travel as JSON. */
export interface Section<Data = unknown> {
  readonly name: string;
  /** Runs none of the site's code. Throws a one-line error that names the key at fault. */
  read(value: Value, configFile: string, root: string): Data;
  /** Adds what only running the site's code can tell. Commands that serve no URL skip it. */
  complete?(data: Data, settings: Settings, modules: Builtins): Data;
  /** The templates that it adds to `package.path`, for any of the site's scripts. */
  luaPaths?(data: Data): readonly string[];
  /** The URL paths, as bytes, at and below which it answers though there is no file. */
  claimedUrls?(data: Data): readonly string[];
  /**
   * For `adopt`: what a directive of Apache's becomes in this section. Nothing if it is not this
   * section's. Throws the reason if it is, and cannot be translated.
   */
  fromApache?(directive: Directive, origin: DirectiveOrigin): Adopted | undefined;
}

export interface DirectiveOrigin {
  /** The section that it stands in, as a key of ours and its argument. Nothing at the top. */
  readonly selector: readonly [key: string, argument: string] | undefined;
  /** Where a path of the old server is now, as seen from the root. Throws if it is not there. */
  locate(path: string): string;
}

export type Literal = string | boolean | readonly Literal[] | { readonly [key: string]: Literal };

export interface Adopted {
  /** The keys that lead to the value, within the section or within its item for the selector. */
  readonly keys: readonly string[];
  readonly value: Literal;
  /** Whether the value is one item of a list. */
  readonly isItem?: boolean;
  readonly isSiteWide?: boolean;
}

/** What `section` has read for this site, if its `moongate.lua` has that section. */
export function sectionIn<Data>(settings: Settings, section: Section<Data>): Data | undefined {
  return settings.sections[section.name] as Data | undefined;
}
