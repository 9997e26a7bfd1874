/** What a site's Apache rules ask for in vain, and what visitors could download. */
import { Closed, type Place } from "../../apache/answers.ts";
import type { RulesFile } from "../../apache/config/reader.ts";
import { hidingOfFile } from "../../gateway/routing/exposure/hidden.ts";
import { previewUrl } from "../../gateway/rules/preview.ts";
import { encodeUtf8 } from "../../lua/mod.ts";
import { folderOf, isWithin, nameOf } from "../../system/files/paths.ts";
import { encodePath } from "../../web/url.ts";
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

class RulesCheck {
  /** Many files can be closed by one line, which is reported once. */
  private readonly reported = new Set<string>();

  constructor(private readonly survey: Survey) {}

  /** Reports what the reader has said of each line. */
  readFiles(): void {
    const { survey } = this;
    const { settings, rules } = survey;
    this.report(rules.hostFile(settings));
    for (const path of settings.htaccess ? survey.files : []) {
      try {
        if (nameOf(path) === ".htaccess") this.report(rules.htaccessIn(folderOf(path), settings));
      } catch (error) {
        survey.noteFailure(path, error);
      }
    }
  }

  /** Whether the rules let a stranger have the file by its URL. Reports a line that closes it. */
  isOpen(path: string): boolean {
    const url = encodePath(this.survey.urlPathOf(path));
    try {
      const preview = previewUrl(this.survey.rules, this.survey.siteFiles, url);
      const answer = preview?.answer;
      if (answer instanceof Closed) this.reportClosing(answer.place, answer.problem, answer.remedy);
      else if (answer?.status === 500) {
        this.reportClosing(answer.place ?? { path, line: 1 }, answer.reason, "mend the rules");
      }
      return preview === undefined || answer === undefined && preview.path === path;
    } catch (error) {
      if (error instanceof Deno.errors.PermissionDenied) return false;
      throw error;
    }
  }

  private report(file: RulesFile | undefined): void {
    for (const { place, text, remedy } of file?.remarks ?? []) {
      if (remedy !== undefined) this.reportClosing(place, text, remedy);
      else if (!this.isAdopted(place, text)) {
        this.survey.findings.add({ severity: "note", kind: "htaccess", message: text }, place);
      }
    }
  }

  /** `adopt` ends each setting with the place and the name of the line that it came from. */
  private isAdopted({ path, line }: Place, remark: string): boolean {
    const { settings: { configFile = "" }, siteFiles, sources } = this.survey;
    const origin = `, -- ${encodeUtf8(siteFiles.relative(path))}:${line}: ${remark.split(" ")[0]}`;
    return sources.get(configFile)?.text.includes(origin) ?? false;
  }

  private reportClosing(place: Place, problem: string, remedy: string): void {
    const key = `${place.path}:${place.line}`;
    if (this.reported.has(key)) return;
    this.reported.add(key);
    this.survey.findings.add({
      severity: "problem",
      kind: "htaccess",
      message: `${problem}, so what it covers is refused`,
      hint: `To serve it, ${remedy}`,
    }, place);
  }
}

export function checkExposure(survey: Survey): void {
  const { settings } = survey;
  const rules = new RulesCheck(survey);
  rules.readFiles();
  for (const path of survey.files) {
    if (survey.isInDotFolder(path) || nameOf(path).startsWith(".") || !rules.isOpen(path)) continue;
    const kind = DOUBTFUL.find(([, name]) => name.test(nameOf(path)))?.[0];
    if (kind === undefined || survey.sources.has(path)) continue;
    if (settings.publicPaths.some((folder) => isWithin(path, folder))) continue;
    if (hidingOfFile(path, settings, survey.contracts.kinds) !== undefined) continue;
    survey.findings.add({
      severity: "note",
      kind: "download",
      message: `visitors can download this file, which looks like ${kind}`,
      hint: "If they should not, move it to a dot-folder or out of the root",
    }, { path });
  }
}
