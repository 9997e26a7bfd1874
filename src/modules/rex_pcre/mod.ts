/** Lrexlib's `rex_pcre` and `rex_pcre2`. */
import {
  addressOf,
  checkString,
  fill,
  float,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  optInteger,
  optTable,
  type Results,
  runtimeError,
  tableOf,
  toText,
  typeError,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import {
  compilePcre,
  MissingPcre,
  type Offsets,
  PatternError,
  pcreVersion,
} from "../../system/pcre/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { compileFlags, flagNumbers, type Generation, matchFlags } from "./flags.ts";
import { gsub } from "./gsub.ts";
import { type Regex, Search } from "./search.ts";

/** What a function returns for a match. */
type Report = (search: Search, match: Offsets) => Results;

const find: Report = (search, match) => [match[0]! + 1, match[1], ...search.groups(match)];
const captures: Report = (search, match) => search.captures(match);

function withNames(search: Search, match: Offsets, items: Value[]): Results {
  const table = listOf(items);
  for (const [name, numbers] of search.regex.pcre.names) {
    table.setField(name, search.group(match, numbers.at(-1)!));
  }
  return [match[0]! + 1, match[1], table];
}

const tfind: Report = (search, match) => withNames(search, match, search.groups(match));
const exec: Report = (search, match) =>
  withNames(search, match, match.slice(2).map((at, i) => at >= 0 && at + 1 - i % 2));

function once(search: Search, start: Value, report: Report): Results {
  const given = optInteger(start, 3) ?? 1;
  const match = search.from(Math.max(given < 0 ? search.text.length + given : given - 1, 0));
  return match && report(search, match);
}

function gmatch(search: Search): LuaFunction {
  const matches = search.all();
  return () => {
    const match = matches.next().value;
    return match === undefined ? NONE : search.captures(match);
  };
}

/** Gives each section with the separator after it, and then the last section alone. */
function split(search: Search): LuaFunction {
  const matches = search.all();
  let start: number | undefined = 0;
  return () => {
    if (start === undefined) return NONE;
    const match = matches.next().value;
    const section = search.text.slice(start, match?.[0]);
    start = match?.[1];
    return match === undefined ? section : [section, ...search.captures(match)];
  };
}

function checkSubject(subject: Value, position: number): string {
  const text = toText(subject);
  if (text === undefined) throw typeError(subject, position, "string, table or userdata");
  return text;
}

function library(generation: Generation): () => LuaTable {
  const name = generation === 0 ? "PCRE" : "PCRE2";
  const module = `rex_${name.toLowerCase()}`;

  /** `position` is that of the flags among the arguments. */
  function compile(source: string, flags: Value, position: number, locale: Value): Regex {
    if (locale !== undefined && locale !== "C" && locale !== "POSIX") {
      throw runtimeError("cannot set locale: Moongate has only the C locale");
    }
    try {
      return {
        pcre: compilePcre(source, compileFlags(flags, position, generation)),
        library: name,
      };
    } catch (error) {
      if (error instanceof MissingPcre) throw runtimeError(error.message);
      if (!(error instanceof PatternError)) throw error;
      throw runtimeError(`${error.message} (pattern offset: ${error.offset + 1})`);
    }
  }

  /** `args` start with a subject and a pattern. The two sets of flags are at `position`. */
  function searchOf(args: Value[], position: number): Search {
    const [subject, pattern] = args;
    const [flags, options, locale] = args.slice(position - 1);
    const text = checkSubject(subject, 1);
    const source = toText(pattern);
    const regex = source === undefined
      ? kind.test(pattern)
      : compile(source, flags, position, locale);
    if (regex === undefined) throw typeError(pattern, 2, `string or ${kind.name}`);
    return new Search(regex, text, matchFlags(options, position + 1, generation));
  }

  const method = (report: Report): LuaFunction => (self, subject, start, flags) => {
    const [regex, text] = [kind.check(self, 1), checkSubject(subject, 2)];
    return once(new Search(regex, text, matchFlags(flags, 4, generation)), start, report);
  };

  function describe(self: Value): LuaTable {
    const { groupCount, names } = kind.check(self, 1).pcre;
    return tableOf({ CAPTURECOUNT: float(groupCount), NAMECOUNT: float(names.size) });
  }

  const kind: UserdataKind<Regex> = new UserdataKind(`${module}_regex`, () => ({
    exec: method(exec),
    find: method(find),
    match: method(captures),
    tfind: method(tfind),
    fullinfo: describe,
    patterninfo: describe,
    // It only asks for speed.
    jit_compile: () => true,
    ...absent(module, "dfa_exec"),
    __tostring: (self) => `${kind.name} (${addressOf(kind.check(self, 1))})`,
  }));

  return () =>
    tableOf({
      _VERSION: `Lrexlib 2.9.1 (for ${name})`,
      version: () => generation === 0 ? "8.45 2021-06-15" : pcreVersion(),
      flags: (table) => fill(optTable(table, 1) ?? new LuaTable(), flagNumbers(generation)),
      new: (source, flags, locale) =>
        kind.create(compile(checkString(source, 1), flags, 2, locale)),
      find: (...args) => once(searchOf(args, 4), args[2], find),
      match: (...args) => once(searchOf(args, 4), args[2], captures),
      gmatch: (...args) => gmatch(searchOf(args, 3)),
      split: (...args) => split(searchOf(args, 3)),
      count: (...args) => searchOf(args, 3).all().reduce((count) => count + 1, 0),
      gsub: (...args) => gsub(searchOf(args, 5), args[2], args[3]),
      ...absent(module, "config maketables"),
    });
}

export default { rex_pcre: library(0), rex_pcre2: library(1) } satisfies Openers;
