/** Explains a command that the sandbox has refused. The kernel tells nobody what it refused. */
import { isAbsolute, resolve } from "node:path";
import { cwd, tryStat } from "../files/mod.ts";
import { isWithin, realPathOf } from "./paths.ts";
import { logLine, logRefusal } from "./refusals.ts";
import { currentRights } from "./rights.ts";

const USUAL_PATH = "/usr/local/bin:/usr/bin:/bin";
/** The shell does these itself, though programs of the same names exist. */
const BUILT_IN = ["echo", "printf", "test", "[", "true", "false", "pwd", "kill"];
const BEFORE_PROGRAM = /^(\w+=.*|exec|command|if|then|else|elif|while|until|do|!|\{|)$/;

/** The file that the shell would start for `name`. */
export function findProgram(name: string): string | undefined {
  const folders = (Deno.env.get("PATH") || USUAL_PATH).split(":").filter(isAbsolute);
  const candidates = name.includes("/")
    ? [resolve(cwd(), name)]
    : folders.map((folder) => `${folder}/${name}`);
  return candidates.find((path) => tryStat(path) !== undefined);
}

/** A guess at the programs that a command starts, which only decides what the log says. */
function programsIn(command: string): string[] {
  const names = command.replace(/'[^']*'|"[^"]*"/g, "''").split(/[;&|()`\n]/)
    .map((part) => part.split(/\s+/).find((word) => !BEFORE_PROGRAM.test(word)) ?? "")
    .filter((name) => name !== "" && !BUILT_IN.includes(name));
  return [...new Set(names)].map(findProgram).filter((path) => path !== undefined);
}

/** Whether commands can run at all. A refusal is logged. */
export function mayStartShell(command: string): boolean {
  if (currentRights()?.run.length !== 0) return true;
  const programs = programsIn(command);
  for (const path of programs.length > 0 ? programs : ["/bin/sh"]) {
    logRefusal("run", path, "--allow-run");
  }
  return false;
}

/** Call it when a command has ended with "Permission denied". */
export function explainCommandRefusal(command: string): void {
  const allowed = currentRights()?.run.map(realPathOf);
  if (allowed === undefined) return;
  const refused = programsIn(command)
    .filter((path) => !allowed.some((place) => isWithin(realPathOf(path), place)));
  for (const path of refused) logRefusal("run", path, "--allow-run");
  if (refused.length > 0) return;
  logLine(
    "A command was denied something. If the sandbox is the cause, allow it with --allow-read, " +
      "--allow-write, --allow-net or --allow-run",
  );
}
