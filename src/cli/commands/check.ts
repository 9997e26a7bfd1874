/** `moongate check`: what someone who is migrating must fix first. */
import { relative } from "node:path";
import { parseChoice } from "../../gateway/settings/values.ts";
import { CONTRACTS, createStandaloneState, loadSettings } from "../assembly.ts";
import type { Place, PlacedFinding } from "../../tools/check/findings.ts";
import { checkSite } from "../../tools/check/site.ts";
import { FORMAT, valuesOf } from "../own_flags.ts";
import { counted, decodeKeepingBytes, printable } from "../../tools/reports/text.ts";
import { type CommandLine, expectOperands, withRoot } from "../settings/flags.ts";

function fileOf({ path }: Place): string {
  const nearby = relative(Deno.cwd(), path);
  return nearby.startsWith("../") ? path : nearby;
}

function linesOf({ severity, message, hint, places }: PlacedFinding): string[] {
  const [first] = places;
  const start = `${fileOf(first!)}${first!.line === undefined ? "" : `:${first!.line}`}`;
  const others = places.length > 1 ? ` (and in ${counted(places.length - 1, "more place")})` : "";
  const label = severity === "note" ? "note: " : "";
  const lines = [`${start}: ${label}${decodeKeepingBytes(message)}${others}`];
  return (hint ? [...lines, `  ${decodeKeepingBytes(hint)}`] : lines).map(printable);
}

function asJson({ severity, kind, message, hint, places }: PlacedFinding): object {
  return {
    severity,
    kind,
    message: decodeKeepingBytes(message),
    hint: hint && decodeKeepingBytes(hint),
    places: places.map((place) => ({ file: fileOf(place), line: place.line })),
  };
}

export function check(line: CommandLine): number {
  const [root] = expectOperands(line, 0, 1);
  const [format] = valuesOf(line, FORMAT, (text) => parseChoice(text, ["text", "json"]));
  const settings = loadSettings(withRoot(line.flags, root));
  const survey = createStandaloneState(settings).run(() => checkSite(settings, CONTRACTS));
  const findings = survey.findings.sorted();
  const problems = findings.filter(({ severity }) => severity === "problem").length;
  const [notes, files] = [findings.length - problems, survey.sources.size];
  const summary = `${counted(problems, "problem")} in ${counted(files, "file")}` +
    (notes > 0 ? `, and ${counted(notes, "note")}` : "");
  console.log(
    "%s",
    format === "json"
      ? JSON.stringify({ problems, notes, files, findings: findings.map(asJson) }, null, 2)
      : [...findings.flatMap(linesOf), summary].join("\n"),
  );
  return problems === 0 ? 0 : 1;
}
