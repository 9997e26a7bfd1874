/** The one-letter flags of `lua`. They are read apart from the rest, since their order matters. */
import { UsageError } from "../../system/usage_error.ts";
import { flagOf, type Option } from "../settings/options.ts";

export interface LuaFlag {
  readonly letter: string;
  /** The code of `-e`, the module of `-l`, and "" for the others. */
  readonly value: string;
}

export interface SplitArguments {
  readonly luaFlags: readonly LuaFlag[];
  /** Moongate's own flags, the script and its arguments. */
  readonly rest: readonly string[];
}

export function splitLuaFlags(args: readonly string[], options: readonly Option[]): SplitArguments {
  const luaFlags: LuaFlag[] = [];
  const rest: string[] = [];
  const unread = [...args];
  while (/^-(?!-?$)/.test(unread[0] ?? "")) {
    const word = unread.shift()!;
    const letter = word[1]!;
    if (/^-[ivW]$/.test(word)) luaFlags.push({ letter, value: "" });
    else if (/^-[el]/.test(word)) {
      const value = word.slice(2) || unread.shift();
      if (value === undefined) throw new UsageError(`${word} needs a value: see --help`);
      luaFlags.push({ letter, value });
    } else {
      const takesValue = options.some((each) => flagOf(each) === word && each.value !== undefined);
      rest.push(word, ...unread.splice(0, takesValue ? 1 : 0));
    }
  }
  return { luaFlags, rest: [...rest, ...unread] };
}
