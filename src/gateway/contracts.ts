/** All the contracts that a gateway is given, and what they add up to. */
import type { Builtins } from "../lua/mod.ts";
import { LIBRARIES } from "../modules/registry.ts";
import type { Contract, ScriptKind, Section } from "./contract.ts";
import { ScriptKinds } from "./routing/script_kinds.ts";

export class Contracts {
  /** Every module that `require` finds without a file. */
  readonly modules: Builtins;
  readonly kinds: ScriptKinds;
  readonly sections: readonly Section[];

  /** `undecided` serves a `.lua` file of which neither a setting nor a `#!` line tells the kind. */
  constructor(readonly all: readonly Contract[], undecided: ScriptKind) {
    this.modules = Object.assign({}, LIBRARIES, ...all.map(({ modules }) => modules));
    this.kinds = new ScriptKinds(
      all.flatMap(({ kinds }) => kinds ?? []),
      undecided,
      all.flatMap(({ templates }) => templates ?? []),
      ["moongate.lua", ...all.flatMap(({ settingsFiles }) => settingsFiles ?? [])],
    );
    this.sections = all.flatMap(({ section }) => section ?? []);
  }
}
