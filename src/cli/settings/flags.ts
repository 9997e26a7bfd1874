/** Splits a command's arguments into settings and operands. No other file uses `parseArgs`. */
import { UsageError } from "../../system/usage_error.ts";
import { unknownName } from "../../system/text/suggest.ts";
import { flagOf, type Option, OPTIONS, type Source } from "./options.ts";
import { parseSwitch } from "../../gateway/settings/values.ts";

export interface CommandLine {
  readonly flags: Source;
  readonly operands: readonly string[];
  readonly wantsHelp: boolean;
}

/** With `endsAtOperand`, the first operand and all that follows it are left as they are. */
export function parseCommandLine(
  args: readonly string[],
  options: readonly Option[],
  endsAtOperand = false,
): CommandLine {
  const given = new Map<Option, string[]>();
  const operands: string[] = [];
  let wantsHelp = false;
  for (const token of tokenize(args, options)) {
    if (token.kind === "positional") {
      operands.push(...args.slice(token.index, endsAtOperand ? undefined : token.index + 1));
      if (endsAtOperand) break;
    } else if (token.kind === "option") {
      if (token.name === "help" || token.name === "h") wantsHelp = true;
      else {
        const [option, value] = readFlag(token, options);
        given.set(option, [...(option.isList ? given.get(option) ?? [] : []), value]);
      }
    }
  }
  return { flags: { given, base: Deno.cwd(), label: flagOf }, operands, wantsHelp };
}

interface Flag {
  readonly kind: "option";
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
}

type Token = Flag | { readonly kind: "positional" | "option-terminator"; readonly index: number };

function tokenize(args: readonly string[], options: readonly Option[]): Token[] {
  // A CGI request has no flags, and should not pay for loading `node:util`.
  if (!args.some((arg) => arg.startsWith("-"))) {
    return args.map((_, index) => ({ kind: "positional", index }));
  }
  const types = options.map((option) =>
    [flagOf(option).slice(2), { type: option.value === undefined ? "boolean" : "string" }] as const
  );
  return process.getBuiltinModule("node:util").parseArgs({
    args: [...args],
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  }).tokens;
}

function readFlag({ rawName, value }: Flag, options: readonly Option[]): [Option, string] {
  const negated = rawName.replace(/^--no-/, "--");
  const option = options.find((option) => flagOf(option) === negated);
  const isNegated = negated !== rawName;
  if (option === undefined || (isNegated && (option.value ?? value) !== undefined)) {
    throw new UsageError(unknownName("flag", rawName, [...options.map(flagOf), "--help"]));
  }
  if (option.value === undefined) return [option, value ?? String(!isNegated)];
  if (value === undefined || value.startsWith("--")) {
    throw new UsageError(`${rawName} needs a value: ${rawName} ${option.value}`);
  }
  return [option, value];
}

export function expectOperands(
  { operands }: CommandLine,
  least: number,
  most: number,
): readonly string[] {
  if (operands.length < least) throw new UsageError("An argument is missing: see --help");
  if (operands.length <= most) return operands;
  throw new UsageError(`Unexpected argument ${JSON.stringify(operands[most])}: see --help`);
}

/** A ROOT operand is another way to write `--root`. */
export function withRoot(flags: Source, root: string | undefined): Source {
  if (root === undefined) return flags;
  const option = OPTIONS.find(({ name }) => name === "root")!;
  if (flags.given.has(option)) throw new UsageError("The root is given twice");
  return { ...flags, given: new Map(flags.given).set(option, [root]) };
}

export function valueOf({ flags }: CommandLine, option: Option): string | undefined {
  return flags.given.get(option)?.[0];
}

export function isSwitchedOn(line: CommandLine, option: Option): boolean {
  return parseSwitch(valueOf(line, option) ?? "false");
}
