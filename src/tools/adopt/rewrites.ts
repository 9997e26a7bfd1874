/** The usual rewrites to a front controller, as `mount` and `fallback`. */
import type { Directive } from "../../apache/syntax.ts";
import type { OldSite } from "./old_site.ts";

const IS_NO_FILE =
  /^%\{(?:REQUEST|SCRIPT)_FILENAME\}\s+!-[fdls]\b|^%\{DOCUMENT_ROOT\}\S+\s+!-[fdls]\b/;
const IS_FILE = /^%\{(?:REQUEST|SCRIPT)_FILENAME\}\s+-[fdls]\b/;
/** A plain start, and then whatever follows. */
const CATCH_ALL = /^\^?\/?((?:[\w-]+\/?)*?)(?:\/?\??\(?\.[*+]\)?|\(\/\.\*\)\??|\.)?\$?$/;
const SCRIPT_AND_PATH = /^([^?$%]*?)(?:\/?\$1)?$/;

/** One file's rewrites, read in their order. */
export class Rewrites {
  private conditions: Directive[] = [];
  /** Whether an earlier rule has let the requests for real files pass. */
  private sparesFiles = false;

  /** `folder` is what patterns and targets start from. */
  constructor(private readonly site: OldSite, private readonly folder: string) {}

  /** Throws the reason if it cannot be translated. */
  read(directive: Directive, place: string): void {
    const { key, args: [pattern = "", target, flags = ""] } = directive;
    if (key === "rewritecond") return void this.conditions.push(directive);
    if (key === "rewriteengine" || key === "rewritebase") return;
    if (key !== "rewriterule") throw new Error("there is no such setting");
    if (target === undefined) throw new SyntaxError("RewriteRule needs a pattern and a target");
    const conditions = this.conditions.splice(0).map(({ rest }) => rest);
    if (target === "-" && conditions.length > 0 && conditions.every((each) => IS_FILE.test(each))) {
      this.sparesFiles = true;
      return;
    }
    const prefix = CATCH_ALL.exec(pattern)?.[1];
    const script = SCRIPT_AND_PATH.exec(target)?.[1];
    const isPlain = conditions.every((each) => IS_NO_FILE.test(each)) &&
      !/[[,](?:R|P|F|G)\b/i.test(flags);
    const isWholeUrl = /[.(]/.test(pattern) || pattern === "^";
    if (prefix === undefined || !script || !isPlain || !isWholeUrl) {
      const also = conditions.length > 0 ? ", with the conditions before it" : "";
      throw new Error(`keep this rule in the web server${also}`);
    }
    this.send(
      prefix,
      script,
      conditions.length > 0 || this.sparesFiles ? "fallback" : "mount",
      place,
    );
  }

  /** `prefix` is from the folder, and `target` a URL or a file. */
  send(prefix: string, target: string, setting: "mount" | "fallback", place: string): void {
    const { site, folder } = this;
    const script =
      site.find(target.replace(/^\//, ""), target.startsWith("/") ? site.root : folder) ??
        site.locate(target, folder);
    if (!site.survey.sources.has(script)) throw new Error(`${target} is no Lua script`);
    const url = `/${site.named(folder)}/${prefix}`.replace(/^\/\.\//, "/").replace(
      /(?<=.)\/+$/,
      "",
    );
    site.draft.settings.table(setting).set(url, site.named(script), place);
  }
}
