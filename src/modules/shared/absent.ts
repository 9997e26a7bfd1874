/** Stand-ins for the functions of an original that Moongate lacks. */
import { type LuaFunction, runtimeError, type Value } from "../../lua/mod.ts";

/** A function that only raises. It carries the message, so that `check` need not call it. */
export function refusing(refusal: string): LuaFunction {
  return Object.assign(() => {
    throw runtimeError(refusal);
  }, { refusal });
}

export function refusalOf(value: Value): string | undefined {
  return typeof value === "function" && "refusal" in value ? String(value.refusal) : undefined;
}

/** A function for each of the space-separated `names`, which raises and gives `advice`. */
export function absent(
  module: string,
  names: string,
  advice = "see docs/modules.md",
): Record<string, LuaFunction> {
  return Object.fromEntries(
    names.trim().split(/\s+/)
      .map((name) => [name, refusing(`${module}.${name} is not supported in Moongate: ${advice}`)]),
  );
}
