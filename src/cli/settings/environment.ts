/** Settings from `MOONGATE_*` variables. */
import { nearestName } from "../../system/text/suggest.ts";
import { type Option, OPTIONS, type Source, variableOf } from "./options.ts";

const PREFIX = "MOONGATE_";

/** A list's items are separated by commas. An empty variable counts as unset. */
export function readEnvironment(): Source {
  const given = new Map<Option, string[]>();
  for (const [name, text] of Object.entries(Deno.env.toObject())) {
    if (!name.startsWith(PREFIX) || text === "") continue;
    const option = OPTIONS.find((option) => variableOf(option) === name);
    if (option === undefined) refuseMisspelling(name);
    else given.set(option, option.isList ? text.split(",").map((item) => item.trim()) : [text]);
  }
  return { given, base: Deno.cwd(), label: variableOf };
}

/** Other names pass: Kubernetes, for one, sets MOONGATE_PORT for a service of that name. */
function refuseMisspelling(variable: string): void {
  const name = variable.slice(PREFIX.length);
  const meant = nearestName(name, OPTIONS.map(({ name }) => name), name.length > 5 ? 2 : 1);
  if (meant === undefined) return;
  throw new Error(`Unknown setting ${variable}: did you mean ${PREFIX}${meant.toUpperCase()}?`);
}
