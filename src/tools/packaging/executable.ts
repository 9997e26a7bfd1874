/** The single executable file: `executable.sh`, filled in with the bundled program. */
import { createHash } from "node:crypto";
import { dirname } from "node:path";
import project from "../../../package.json" with { type: "json" };
import { DEFAULT_MEMORY } from "../../gateway/settings/settings.ts";
import {
  BUILT_PROGRAM_FLAGS,
  ENGINE_FLAGS,
  HEAP_VARIABLE,
  heapFlags,
  STACK_SIZE,
} from "../../system/runtime_flags.ts";
import { bundleProgram } from "./bundle.ts";
import { runTool, scratchFolder } from "./tools.ts";

function shellWord(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function besideThis(name: string): string {
  return Deno.readTextFileSync(new URL(name, import.meta.url));
}

/**
 * The Deno that is building, which may be on no PATH, as under `npx`. On another machine anybody
 * might have put a file there, so it counts only if it belongs to the user.
 */
export function buildersDeno(): string {
  return `_own=${shellWord(Deno.execPath())}\n  [ -O "$_own" ] || _own=`;
}

/** What `cksum` prints for the files once they are unpacked. */
function checksumsOf(files: Record<string, string>): string {
  using scratch = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(`${scratch.path}/${name}`), { recursive: true });
    Deno.writeTextFileSync(`${scratch.path}/${name}`, text);
  }
  const script = 'cd "$0" && command -p cksum "$@"';
  return runTool("/bin/sh", ["-c", script, scratch.path, ...Object.keys(files)]).trimEnd();
}

/** `findOwnDeno` is shell code that sets `_own` to the Deno to prefer. `commands` are the names of Moongate's own. */
export function writeExecutable(
  path: string,
  findOwnDeno: string,
  commands: readonly string[],
  files = bundleProgram(),
): void {
  // Some shells give bytes beyond ASCII a meaning of their own.
  const program = JSON.stringify(files).replace(
    /[\x7f-\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const fields: Record<string, string | number> = {
    VERSION: project.version,
    DIGEST: createHash("sha256").update(program).digest("hex").slice(0, 16),
    FILES: Object.keys(files).join(" "),
    CHECKSUMS: checksumsOf(files),
    OTHER_COMMANDS: ["worker", ...commands].filter((name) => name !== "cgi")
      .join(" | "),
    PROGRAM: program,
    FRONT: shellWord(besideThis("front.pl").replace(/^ *(#.*\n)?/gm, "")),
    FIND_OWN_DENO: findOwnDeno,
    MEMORY: DEFAULT_MEMORY,
    HEAP_FLAGS: heapFlags(DEFAULT_MEMORY),
    ENGINE_FLAGS,
    PROGRAM_FLAGS: BUILT_PROGRAM_FLAGS.join(" "),
    HEAP_VARIABLE,
    STACK_SIZE,
  };
  const template = besideThis("executable.sh");
  const text = template.replace(/@([A-Z_]+)@/g, (_, name: string) => String(fields[name]));

  // A shell that is running the old file must not see it change.
  const unfinished = `${path}.${Deno.pid}`;
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(unfinished, text);
  Deno.chmodSync(unfinished, 0o755);
  Deno.renameSync(unfinished, path);
}
