/** Which version of Lua a site ran on, by the strongest sign in the code that requests reach. */
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { type LuaVersionName, versionOfShebang } from "../../lua/mod.ts";
import { extensionOf } from "../../system/files/paths.ts";
import { isInstalled } from "../check/modules.ts";
import type { Source } from "../check/survey.ts";
import {
  foreignUseIn,
  handlerLineIn,
  newerHabitIn,
  syntaxErrorsIn,
  versionThatCompiles,
} from "../check/versions.ts";
import type { OldSite } from "./old_site.ts";

type Sign = readonly [version: LuaVersionName, line: number | undefined, what: string] | undefined;

const NAMES_51 = /^#!.*\blua(?:-?5\.?1\b|jit)/;
const OF_LUAJIT = /^(?:jit|ffi)(?:\.|$)/;

function using(version: LuaVersionName, wanted: LuaVersionName): (source: Source) => Sign {
  return (source) => {
    const sign = foreignUseIn(source, version);
    return sign?.version === wanted ? [wanted, sign.line, `it uses ${sign.word}`] : undefined;
  };
}

function bySyntax(source: Source): Sign {
  return versionThatCompiles(source) === "5.4"
    ? ["5.4", undefined, "it has 5.4's syntax"]
    : undefined;
}

function byNewerFirstLine({ text }: Source): Sign {
  const version = versionOfShebang(text);
  return version && [version, 1, "its #! line"];
}

function byOlderFirstLine({ text }: Source): Sign {
  return NAMES_51.test(text) ? ["5.1", 1, "its #! line"] : undefined;
}

function byHabit(source: Source): Sign {
  const sign = newerHabitIn(source);
  return sign && ["5.3", sign.line, `${sign.word} means 5.3 or later`];
}

function byHandler(site: OldSite, source: Source): Sign {
  const line = handlerLineIn(source) ??
    (site.handlerOf(source.path) === "lua-script" ? 1 : undefined);
  const what = "a handler, and Debian 12's mod_lua is 5.3; newer ones are 5.4";
  return line === undefined ? undefined : ["5.3", line, what];
}

/** LuaJIT, and the frameworks of its time, give pages in 5.1's order of keys. */
function byFramework({ path, mentions: { required, all } }: Source): Sign {
  const older = TOOL_SUPPORT.flatMap(({ ranOn51 }) => ranOn51 ?? []);
  if (older.includes(`.${extensionOf(path)}`)) return ["5.1", undefined, "such files ran on 5.1"];
  const globals = all.filter(({ isLocal, use }) => !isLocal && use === "called");
  const used = [...required, ...globals.map(({ path, line }) => ({ name: path, line }))]
    .find(({ name }) => OF_LUAJIT.test(name) || older.includes(name.split(".")[0]!));
  return used && ["5.1", used.line, `it uses ${used.name}, which ran on 5.1`];
}

export function adoptVersion(site: OldSite): void {
  const sources = site.reached.filter(({ path }) => !isInstalled(path));
  const find = (...tests: ((source: Source) => Sign)[]): [LuaVersionName, string] | undefined => {
    for (const test of tests) {
      for (const source of sources) {
        const sign = test(source);
        if (sign) return [sign[0], `${site.placeOf(source.path, sign[1])}: ${sign[2]}`];
      }
    }
    return undefined;
  };
  const old = find(using("5.3", "5.1"));
  const newer = find(
    bySyntax,
    byNewerFirstLine,
    using("mixed", "5.4"),
    using("mixed", "5.3"),
    byHabit,
  );
  if (old && newer) {
    return site.draft.leaveOut(
      newer[1],
      `Lua ${newer[0]}`,
      `the default stays, because of ${old[1]}`,
    );
  }
  const obstacle = find(using("5.1", "5.3"), using("5.1", "5.4"), (source) => {
    const fails = syntaxErrorsIn(source, "5.1").length > 0 && versionThatCompiles(source);
    return fails ? [fails, undefined, "5.1 cannot compile it"] : undefined;
  });
  const handler = find((source) => byHandler(site, source));
  // mod_lua was built on any version, so for a handler beside code for 5.1 the default is safest.
  const chosen = newer ?? find(byOlderFirstLine) ??
    (handler ? (old ? undefined : handler) : find(byFramework));
  if (chosen?.[0] === "5.1" && obstacle) {
    site.draft.leaveOut(chosen[1], "Lua 5.1", `the default stays, because of ${obstacle[1]}`);
  } else if (chosen) site.draft.settings.set("lua", ...chosen);
}
