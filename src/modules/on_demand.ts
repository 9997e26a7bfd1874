/**
 * Loads a library's code when a script first requires it, so that other requests do not pay for it.
 *
 * Such a library is a folder whose `mod.ts` has an `Openers` as its default export. From source it
 * is loaded by Node's `require`, which can wait. In the executable it is a file of its own, made by
 * `tools/packaging/bundle.ts`, with its packages and a private copy of all that it imports, except
 * for the modules in `SHARED`.
 */
import buffer from "node:buffer";
import os from "node:os";
import * as lua from "../lua/mod.ts";
import * as bytes from "../system/bytes.ts";
import { runOwnScript } from "../system/cache/code_folder.ts";
import * as files from "../system/files/mod.ts";
import * as libc from "../system/libc.ts";
import * as rights from "../system/sandbox/rights.ts";
import * as host from "./host.ts";

/** For each name that scripts require, the function that makes the module's value. */
export type Openers = Readonly<Record<string, () => lua.Value>>;

/** The modules that hold state, and so must exist only once, by the end of their path. */
export const SHARED: Readonly<Record<string, object>> = {
  "/lua/mod.ts": lua,
  "/bytes.ts": bytes,
  "/files/mod.ts": files,
  "/libc.ts": libc,
  "/rights.ts": rights,
  "/host.ts": host,
};

/**
 * Never called. Naming the packages here makes Deno fetch them with the rest of the program, so
 * that a worker needs no network when a script first uses one.
 */
export const PACKAGES = [
  () => import("../system/packages/bcryptjs.ts"),
  () => import("../system/packages/markdown_it.ts"),
  () => import("../system/packages/pako.ts"),
  () => import("../system/packages/saxes.ts"),
  () => import("../system/packages/yaml.ts"),
];

/** Where a library's file is, among those of the executable. */
export function bundledPath(folder: string): string {
  return `libraries/${folder}.cjs`;
}

function importShared(specifier: string): unknown {
  const ending = Object.keys(SHARED).find((ending) => specifier.endsWith(ending));
  if (ending !== undefined) return SHARED[ending];
  // A CGI request has these two already, and `getBuiltinModule` would cost it milliseconds.
  return { "node:buffer": buffer, "node:os": os }[specifier] ?? process.getBuiltinModule(specifier);
}

/** The default export of a folder's `mod.ts`. */
export function loadCode<Exported>(folder: string): Exported {
  // The program's CommonJS form has no `import.meta`.
  const own: string = import.meta.url ?? Deno.mainModule;
  if (own.endsWith(".ts")) {
    return process.getBuiltinModule("node:module").createRequire(own)(`./${folder}/mod.ts`).default;
  }
  const module = { exports: {} as { default: Exported } };
  const text = Deno.readTextFileSync(new URL(bundledPath(folder), own));
  runOwnScript(folder, `(function (module, require, process) {${text}\n})`, [
    module,
    importShared,
    process,
  ]);
  return module.exports.default;
}

/** What the modules of a folder are called, and what they give way to. */
export interface Library extends Pick<lua.Builtin, "yieldsTo" | "rock"> {
  readonly names: readonly string[];
}

export function onDemand(libraries: Readonly<Record<string, Library>>): lua.Builtins {
  const builtins: Record<string, lua.Builtin> = {};
  for (const [folder, { names, yieldsTo, rock }] of Object.entries(libraries)) {
    let openers: Openers | undefined;
    for (const name of names) {
      builtins[name] = {
        load: () => (openers ??= loadCode<Openers>(folder))[name]!(),
        yieldsTo,
        rock,
      };
    }
  }
  return builtins;
}
