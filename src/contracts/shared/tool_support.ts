/** What `adopt`, `check` and `config` need to know of a contract. The gateway uses none of it. */
import type { Directive } from "../../apache/syntax.ts";
import type { SiteSettings } from "../../gateway/contract.ts";
import type { Mention } from "../../lua/mod.ts";

export interface ToolSupport {
  /** Finds in a file's text that it is of this kind, where running it would not show that. */
  readonly sign?: { readonly kind: string; readonly pattern: RegExp };
  /** The templates that it adds to `package.path`, for any of the site's scripts. */
  luaPaths?(settings: SiteSettings): readonly string[];
  /** The URL paths, as bytes, at and below which it answers though there is no file. */
  claimedUrls?(settings: SiteSettings): readonly string[];
  /** The patterns of URLs that its settings give to scripts, each with the script's path. */
  mappedUrls?(settings: SiteSettings): readonly (readonly [pattern: string, path: string])[];
  /** Whether its settings have hooks or rules that may refuse a request. */
  mayGuard?(settings: SiteSettings): boolean;
  /** The modules, and the extensions with their dot, of code that ran on Lua 5.1. */
  readonly ranOn51?: readonly string[];
  /** The extensions that a site's code makes those of scripts. */
  addedExtensions?(mentions: readonly Mention[]): readonly string[];
  /** What one file asks in vain of the objects that the contract hands to scripts. */
  faultsIn?(mentions: readonly Mention[]): readonly (readonly [line: number, message: string])[];
  /**
   * What a directive of Apache's becomes in the contract's section of `moongate.lua`. Nothing if it
   * is not this contract's. Throws the reason if it is, and cannot be translated.
   */
  fromApache?(directive: Directive, origin: DirectiveOrigin): AdoptedInSection | undefined;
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

export type AdoptedInSection = Adopted & { readonly section: string };
