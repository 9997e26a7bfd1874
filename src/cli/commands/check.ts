/** `moongate check`: what someone who is migrating must fix first. */
import { relative } from "node:path";
import { parseChoice } from "../../gateway/settings/values.ts";
import { decodePath } from "../../system/bytes.ts";
import { CONTRACTS, createStandaloneState, loadSettings } from "../assembly.ts";
import type { Place, PlacedFinding } from "../../tools/check/findings.ts";
import { checkSite, type Report } from "../../tools/check/site.ts";
import { CHECK_FLAGS as FLAGS, valuesOf } from "../own_flags.ts";
import { counted, decodeKeepingBytes, printable } from "../../tools/reports/text.ts";
import { type CommandLine, expectOperands, valueOf, withRoot } from "../settings/flags.ts";

function fileOf({ path }: Place): string {
  const nearby = relative(Deno.cwd(), path);
  return nearby.startsWith("../") ? path : nearby;
}

function linesOf({ severity, message, hint, places }: PlacedFinding): string[] {
  const start = placeText(places[0]!);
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

function placeText(place: Place): string {
  return `${fileOf(place)}${place.line === undefined ? "" : `:${place.line}`}`;
}

function urlsOf({ urls }: Report): Record<string, string | undefined>[] {
  return urls.map(({ url, path, guard, rule }) => ({
    url: decodeKeepingBytes(url),
    file: path && fileOf({ path }),
    guard,
    rule: rule && placeText(rule),
  }));
}

function modulesOf({ modules }: Report): Record<string, string | undefined>[] {
  return modules.map(({ name, source, file }) => ({
    name: decodeKeepingBytes(name),
    source,
    file: file && fileOf({ path: decodePath(file) }),
  }));
}

export function check(line: CommandLine): number {
  const [root] = expectOperands(line, 0, 1);
  const [format] = valuesOf(line, FLAGS.format, (text) => parseChoice(text, ["text", "json"]));
  const settings = loadSettings(withRoot(line.flags, root));
  const report = createStandaloneState(settings)
    .run(() => checkSite(settings, CONTRACTS, valueOf(line, FLAGS.user)));
  const { findings, fileCount: files } = report;
  const [urls, modules] = [urlsOf(report), modulesOf(report)];
  const problems = findings.filter(({ severity }) => severity === "problem").length;
  const notes = findings.length - problems;
  const summary = `${counted(problems, "problem")} in ${counted(files, "file")}` +
    (notes > 0 ? `, and ${counted(notes, "note")}` : "");
  const lists = [
    ...(line.flags.given.has(FLAGS.urls) ? urls : []).map(({ url, file, guard, rule }) =>
      `${url} runs ${file ?? "a handler"}: ${guard}${rule ? `, by ${rule}` : ""}`
    ),
    ...(line.flags.given.has(FLAGS.modules) ? modules : []).map(({ name, source, file }) =>
      `require "${name}" loads the ${source} ${file ?? "module"}`
    ),
  ].map(printable);
  const whole = { problems, notes, files, findings: findings.map(asJson), urls, modules };
  console.log(
    "%s",
    format === "json"
      ? JSON.stringify(whole, null, 2)
      : [...lists, ...findings.flatMap(linesOf), summary].join("\n"),
  );
  return problems === 0 ? 0 : 1;
}
