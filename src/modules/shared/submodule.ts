import { type Builtin, type Builtins, requireModule } from "../../lua/mod.ts";
import { requireTable } from "./objects.ts";

/**
 * The module `parent.name`, which is also a field of its parent. It loads `companions`, as the
 * original does: scripts use their globals without requiring them.
 */
export function submodule(
  parent: string,
  name: string,
  open: Builtin["load"],
  companions: readonly string[] = [],
): Builtins {
  const load: Builtin["load"] = (state) => {
    const table = requireTable(parent);
    for (const companion of companions) requireModule(companion);
    const module = open(state);
    table.setField(name, module);
    return module;
  };
  return { [`${parent}.${name}`]: { load } };
}
