/** Loads each TypeScript module as a request would, which runs its top level. */
import { standaloneState } from "../../gateway/running/standalone.ts";
import { runWithin } from "../../gateway/running/time_limit.ts";
import { decodeUtf8, encodeUtf8, protect, requireModule } from "../../lua/mod.ts";
import { endTypeScript } from "../../modules/typescript/entry.ts";
import type { Survey } from "./survey.ts";

export function checkTypeScript({ settings, findings }: Survey): void {
  for (const { name, file } of settings.modules) {
    const state = standaloneState(settings, {});
    let problem: string | undefined = `it takes more than ${settings.timeout} s`;
    runWithin(settings.timeout, () => {
      const outcome = state.run(() => protect(() => requireModule(encodeUtf8(name))));
      problem = outcome.ok ? undefined : outcome.error.message;
    });
    state.close();
    if (problem === undefined) continue;
    const [, path, line, text] = /^(?:(\/.*?):(\d+): )?(.*)/s.exec(problem)!;
    const [cause, ...details] = text!.split("\n").map((each) => each.trim());
    findings.add({
      severity: "problem",
      kind: "module",
      message: `module '${encodeUtf8(name)}' does not load: ${cause}`,
      // The other lines of a syntax error quote the source.
      hint: details.filter((each) => !/^(\d* *\||$)/.test(each)).join(" ") || undefined,
    }, path === undefined ? { path: file } : { path: decodeUtf8(path), line: Number(line) });
  }
  endTypeScript(settings);
}
