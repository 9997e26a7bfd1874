/** What a site's `.htaccess` files ask for in vain, and what visitors could download. */
import { dirname } from "node:path";
import { Htaccess } from "../../apache/htaccess/read.ts";
import { isWithin, nameOf } from "../../system/files/paths.ts";
import { hidingOfFile } from "../../gateway/routing/exposure/hidden.ts";
import { encodeUtf8, fromBytes } from "../../lua/mod.ts";
import * as files from "../../system/files/mod.ts";
import type { Survey } from "./survey.ts";

/** These are sent, since some sites mean them to be. */
const DOUBTFUL: readonly (readonly [kind: string, name: RegExp])[] = [
  ["a backup", /~$|\.(?:bak|old|orig|save|swp)$|back-?up/i],
  ["an archive", /\.(?:zip|tar|tgz|tar\.\w+|7z|rar)$/i],
  [
    "a private one by its name",
    /^(?:.*[._-])?(?:passw(?:or)?ds?|secrets?|credentials|users|accounts|members|customers|private|config|settings)(?:[._-].*)?\.(?:txt|csv|dat|json|xml|xlsx?|ya?ml)$/i,
  ],
  [
    "a part of the program",
    /\.(?:sh|pl|py|rb|c|h|so|dll|rockspec|diff|patch)$|^(?:Makefile|Dockerfile)$/,
  ],
];
const DENIES_ALL = /^\s*(?:deny\s+from\s+all|require\s+(?:all\s+denied|valid-user))\s*$/im;

/** Gives the folders that are closed to everyone. */
function checkHtaccess(survey: Survey): string[] {
  const closed: string[] = [];
  for (const path of survey.files.filter((file) => nameOf(file) === ".htaccess")) {
    try {
      const text = fromBytes(files.readFile(path));
      if (DENIES_ALL.test(text.replace(/<Files[^]*?<\/Files.*/gi, ""))) closed.push(dirname(path));
      for (const { line, name, refuses, reason } of new Htaccess(path, text).unapplied) {
        const isForeign = reason === "it is no access rule";
        const message = refuses
          ? `${encodeUtf8(reason)}, so what it covers is refused`
          : isForeign
          ? `${name} is not applied`
          : `${name || "the file"} is not applied: ${encodeUtf8(reason)}`;
        survey.findings.add({ severity: refuses ? "problem" : "note", kind: "htaccess", message }, {
          path,
          line,
        });
      }
    } catch (error) {
      survey.noteFailure(path, error);
    }
  }
  return closed;
}

export function checkExposure(survey: Survey): void {
  const { settings } = survey;
  const closed = settings.htaccess ? checkHtaccess(survey) : [];
  for (const path of survey.files) {
    const kind = DOUBTFUL.find(([, name]) => name.test(nameOf(path)))?.[0];
    if (kind === undefined || survey.sources.has(path)) continue;
    if ([...closed, ...settings.publicPaths].some((folder) => isWithin(path, folder))) continue;
    if (hidingOfFile(path, settings, survey.contracts.kinds) !== undefined) continue;
    survey.findings.add({
      severity: "note",
      kind: "download",
      message: `visitors can download this file, which looks like ${kind}`,
      hint: "If they should not, move it to a dot-folder or out of the root",
    }, { path });
  }
}
