/** Calls that cannot work: of functions that our modules lack, and of hosts that we are not. */
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { index, LuaTable, type Mention, protect, requireModule, toText } from "../../lua/mod.ts";
import { refusalOf } from "../../modules/shared/absent.ts";
import { readStart } from "../../system/files/paths.ts";
import { nearestName } from "../../system/text/suggest.ts";
import { isInstalled, type ModuleSearch } from "./modules.ts";
import type { Source, Survey } from "./survey.ts";

const KEEP_IT = "Moongate does not run such code. Keep it on its old server, or port it";

/** Each gives the use that shows a file to be written for that host. */
const OTHER_HOSTS: Record<string, (globals: readonly Mention[]) => Mention | undefined> = {
  "handle_request is uhttpd's": (globals) =>
    globals.find(({ path, use }) => path === "handle_request" && /defined|assigned/.test(use)),
  "ngx is OpenResty's": (globals) => {
    const uses = globals.filter(({ root }) => root === "ngx");
    return uses.some(({ path, use }) => path === "ngx" && use !== "read") ? undefined : uses[0];
  },
  "main(env, con) is luafcgid's": (globals) => {
    const [only, other] = globals.filter(({ path }) => path === "main");
    return only?.use === "defined" && other === undefined ? only : undefined;
  },
};

function checkHost(survey: Survey, { path, mentions }: Source): void {
  const globals = mentions.all.filter(({ isLocal, use }) => !isLocal && use !== "declared");
  for (const [message, find] of Object.entries(OTHER_HOSTS)) {
    const line = find(globals)?.line;
    // Any program may have a `main`, which another file calls.
    if (line === undefined || message.startsWith("main") && !mentions.uses.has("env")) continue;
    const finding = { severity: "problem", kind: "host", message, hint: KEEP_IT } as const;
    survey.findings.add(finding, { path, line });
  }
}

/** The module that each variable of a file stands for. A global may stand for its namesake. */
function moduleOf({ mentions }: Source, { root, isLocal }: Mention): string | undefined {
  const bindings = mentions.all.filter(({ path, use }) =>
    path === root && ["declared", "assigned", "defined"].includes(use)
  );
  if (bindings.length === 0) return isLocal ? undefined : root;
  const names = new Set(
    bindings.map(({ value }) =>
      typeof value === "object" && value.path === "require" ? value.arguments[0] : undefined
    ),
  );
  const [name] = names;
  return names.size === 1 && typeof name === "string" ? name : undefined;
}

/** What is wrong with calling `field` of a built-in module, as the module itself shows. */
function faultIn(module: string, field: string): [message: string, hint?: string] | undefined {
  const opened = protect(() => requireModule(module));
  if (!opened.ok || !(opened.value instanceof LuaTable)) return undefined;
  const table = opened.value;
  const found = protect(() => index(table, field));
  // A part that is there only during a request raises here, and that shows nothing.
  if (!found.ok) {
    const { message } = found.error;
    return /not supported/.test(message) ? [message] : undefined;
  }
  const refusal = refusalOf(found.value);
  if (refusal !== undefined) return [refusal];
  if (found.value !== undefined) return undefined;
  const meant = nearestName(field, [...table.entries()].flatMap(([key]) => toText(key) ?? []), 2);
  return [`${module}.${field} does not exist`, meant && `Did you mean ${module}.${meant}?`];
}

export function checkApis(survey: Survey, search: ModuleSearch): void {
  const sources = [...survey.sources.values()].filter(({ path }) => !isInstalled(path));
  // A site may add a function to a module, or look whether it is there.
  const supplied = new Set(
    [...survey.sources.values()].flatMap(({ mentions }) => mentions.all)
      .filter(({ root, use }) => root !== "?" && ["assigned", "defined", "tested"].includes(use))
      .flatMap(({ path, name }) => path === name ? [] : name),
  );
  for (const source of sources) {
    const { path, mentions } = source;
    const report = (line: number, message: string, hint?: string): void =>
      survey.findings.add({ severity: "problem", kind: "api", message, hint }, { path, line });
    checkHost(survey, source);
    const calls = mentions.all.filter(({ use, path, name, isProtected }) =>
      use === "called" && path !== name && name !== "?" && !isProtected && !supplied.has(name)
    );
    for (const [written, [call]] of Map.groupBy(calls, (call) => call.path)) {
      const root = moduleOf(source, call!);
      if (root === undefined) continue;
      const module = [root, ...written.split(".").slice(1, -1)].join(".");
      const fault = search.withBuiltin(module, source, () => faultIn(module, call!.name));
      if (fault !== undefined) report(call!.line, ...fault);
    }
    for (const support of TOOL_SUPPORT) {
      for (const [line, message] of support.faultsIn?.(mentions.all) ?? []) report(line, message);
    }
  }
  for (const path of survey.files) {
    const isProgram = /^[^.]*$|\.(?:cgi|lua|lp|html?)$/.test(path.slice(path.lastIndexOf("/")));
    if (!isProgram || survey.isInDotFolder(path) || !isHaserl(path)) continue;
    const message = "this is a page for haserl";
    survey.findings.add({ severity: "problem", kind: "host", message, hint: KEEP_IT }, {
      path,
      line: 1,
    });
  }
}

function isHaserl(path: string): boolean {
  try {
    return /^(?:\xef\xbb\xbf)?#!.*\bhaserl\b/.test(readStart(path));
  } catch {
    // The survey has reported a script that cannot be read.
    return false;
  }
}
