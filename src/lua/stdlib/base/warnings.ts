/** Lua 5.4's `warn`, as the `lua` program sets it up: off until it is given "@on". */
import { checkString } from "../../arguments.ts";
import { currentState, stateLocal } from "../../state.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";

const warnings = stateLocal(() => ({ areOn: false }));

export function warn(start: Value, ...rest: Value[]): Results {
  const message = [start, ...rest].map((piece, i) => checkString(piece, i + 1)).join("");
  if (rest.length > 0 || !message.startsWith("@")) {
    if (warnings().areOn) currentState().stdio.writeError(`Lua warning: ${message}\n`);
  } else if (message === "@on" || message === "@off") warnings().areOn = message === "@on";
  return NONE;
}
