/** Stand-ins for the functions of an original that Moongate lacks. */
import { type LuaFunction, runtimeError } from "../../lua/mod.ts";

/** A function for each of the space-separated `names`, which raises and gives `advice`. */
export function absent(
  module: string,
  names: string,
  advice = "see docs/modules.md",
): Record<string, LuaFunction> {
  return Object.fromEntries(
    names.trim().split(/\s+/).map((name) => [name, () => {
      throw runtimeError(`${module}.${name} is not supported in Moongate: ${advice}`);
    }]),
  );
}
