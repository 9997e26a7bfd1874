/** Whether the user who will serve a site can write its data. The kernel is asked, as that user. */
import { dirname, resolve } from "node:path";
import { defaultDataFolder } from "../../gateway/settings/data_folder.ts";
import { decodePath, encodeUtf8, type Mention } from "../../lua/mod.ts";
import { tryStat } from "../../system/files/mod.ts";
import { readStart } from "../../system/files/paths.ts";
import type { Place } from "./findings.ts";
import type { Survey } from "./survey.ts";

const SQLITE = "SQLite format 3\0";
/** Prints the position of each argument that cannot be written. */
const PROBE = 'i=0; for path; do [ -w "$path" ] || echo $i; i=$((i + 1)); done';

function output(program: string, args: string[]): string | undefined {
  const { success, stdout } = new Deno.Command(program, { args, cwd: "/" }).outputSync();
  return success ? new TextDecoder().decode(stdout).trim() : undefined;
}

function unwritableBy(user: string, paths: readonly string[]): string[] {
  const [uid, gid] = ["-u", "-g"].map((flag) => output("id", [flag, "--", user]));
  if (uid === undefined) throw new Error(`There is no user ${user}`);
  const probe = ["-c", PROBE, "sh", ...paths];
  const printed = Number(uid) === Deno.uid()
    ? output("sh", probe)
    : output("setpriv", ["--reuid", uid, "--regid", gid!, "--init-groups", "sh", ...probe]);
  if (printed === undefined) {
    throw new Error(`Cannot act as ${user}: run check as that user or root`);
  }
  return printed.split("\n").filter(Boolean).map((position) => paths[Number(position)]!);
}

function isDatabase(path: string): boolean {
  try {
    return readStart(path).startsWith(SQLITE);
  } catch {
    return false;
  }
}

/** The file that a call opens for writing, if it names one. */
function writtenBy({ path, name, use, arguments: [file, mode] }: Mention): string | undefined {
  if (use !== "called" || typeof file !== "string") return undefined;
  const writes = path === "io.open"
    ? typeof mode === "string" && /[wa+]/.test(mode)
    : path === "io.output" || name === "open" && /^(?:shelve|\?)\./.test(path) && mode !== "r";
  return writes ? decodePath(file) : undefined;
}

export function checkWritable(survey: Survey, user: string): void {
  const { data, root } = survey.settings;
  const needs = new Map<string, Place>();
  // What is not there yet is made in the nearest folder that is.
  const need = (path: string, place: Place): void =>
    tryStat(path) ? void needs.set(path, needs.get(path) ?? place) : need(dirname(path), place);
  // The usual data folder is another for each user, and that user makes it.
  if (data !== defaultDataFolder(root)) need(data, { path: data });
  for (const path of survey.files.filter(isDatabase)) {
    // SQLite, which shelves are too, keeps its journal beside the file.
    for (const each of [path, dirname(path)]) need(each, { path });
  }
  for (const { path, mentions } of survey.sources.values()) {
    for (const mention of survey.scriptAt(path) ? mentions.all : []) {
      const file = writtenBy(mention);
      if (file !== undefined) need(resolve(dirname(path), file), { path, line: mention.line });
    }
  }
  for (const path of unwritableBy(user, [...needs.keys()])) {
    survey.findings.add({
      severity: "problem",
      kind: "file",
      message: encodeUtf8(`${user} cannot write to ${path}`),
      hint: encodeUtf8(`If the site must, give it to ${user} with chown`),
    }, needs.get(path)!);
  }
}
