/** `moongate compare`: whether two servers give the same answers. It exits as `diff` does. */
import { parseCount, parseSize } from "../../gateway/settings/values.ts";
import { messageOf } from "../../system/errors.ts";
import { Comparison } from "../../tools/compare/comparison.ts";
import * as limits from "../../tools/compare/limits.ts";
import { reportOn } from "../../tools/compare/report.ts";
import { questionsInLog } from "../../tools/compare/requests/access_log.ts";
import { questionsInHar } from "../../tools/compare/requests/har.ts";
import { type Question, SAFE_METHODS } from "../../tools/compare/requests/question.ts";
import { sidesAt } from "../../tools/compare/side.ts";
import { differing, notCompared } from "../../tools/compare/summary.ts";
import { endProgress, resultText, showProgress } from "../../tools/compare/terminal.ts";
import { UsageError } from "../../system/usage_error.ts";
import { aboveZero, COMPARE_FLAGS as FLAGS, parseHeader, valuesOf } from "../own_flags.ts";
import { reportWriter } from "../../tools/reports/page.ts";
import { printable } from "../../tools/reports/text.ts";
import { type CommandLine, expectOperands, valueOf } from "../settings/flags.ts";

const [SAME, DIFFERENT, TROUBLE] = [0, 1, 2];

function parseSiteUrl(text: string): URL {
  const url = /^https?:\/\//i.test(text) ? URL.parse(text) : null;
  if (url !== null) return url;
  throw new UsageError(
    `Invalid URL ${JSON.stringify(text)}: expected one such as http://localhost:8080/`,
  );
}

function comparisonFor(line: CommandLine): Comparison {
  const [oldUrl, newUrl] = expectOperands(line, 2, 2).map(parseSiteUrl);
  const pattern = (text: string): RegExp => new RegExp(text, "gm");
  const sides = sidesAt(oldUrl!, newUrl!, {
    headers: Object.fromEntries(valuesOf(line, FLAGS.header, parseHeader)),
    rate: valuesOf(line, FLAGS.rate, aboveZero)[0] ?? limits.DEFAULT_RATE,
    maxBodyBytes: valuesOf(line, FLAGS.maxBody, parseSize)[0] ?? limits.DEFAULT_MAX_BODY_BYTES,
    timeoutSeconds: valuesOf(line, FLAGS.timeout, aboveZero)[0] ?? limits.DEFAULT_TIMEOUT_SECONDS,
  });
  return new Comparison(...sides, {
    maxUrls: valuesOf(line, FLAGS.maxUrls, (text) => parseCount(text, 1, 1e6))[0] ??
      limits.DEFAULT_MAX_URLS,
    ignored: valuesOf(line, FLAGS.ignore, pattern),
    skipped: valuesOf(line, FLAGS.skip, pattern),
  });
}

function recordingFor(
  line: CommandLine,
  { oldSide, newSide, leftOut }: Comparison,
): AsyncIterable<Question> | undefined {
  const [log, har] = [valueOf(line, FLAGS.log), valueOf(line, FLAGS.har)];
  const methods = valuesOf(line, FLAGS.method, (text) => text.toUpperCase());
  if (log !== undefined && har !== undefined) throw new UsageError("Give --log or --har, not both");
  if (har !== undefined) {
    const origins = [oldSide.publicUrl.origin, oldSide.url.origin, newSide.url.origin];
    return questionsInHar(har, { origins, methods: [...SAFE_METHODS, ...methods] }, leftOut);
  }
  if (methods.length > 0) {
    throw new UsageError("--method needs --har, which records the bodies to send");
  }
  return log === undefined ? undefined : questionsInLog(log, leftOut);
}

async function compareSites(line: CommandLine): Promise<number> {
  const comparison = comparisonFor(line);
  const recording = recordingFor(line, comparison);
  const [saveReport] = line.flags.given.get(FLAGS.report)?.map(reportWriter) ?? [];
  try {
    await comparison.run(recording, () => showProgress(comparison));
  } catch (error) {
    endProgress();
    // What was found before a server went down may be the reason why it did.
    if (differing(comparison).length > 0) console.log("%s", resultText(comparison));
    throw error;
  }
  endProgress();
  if (comparison.outcomes.length === 0) {
    const reasons = Array.from(
      comparison.leftOut,
      ([reason, count]) => ` Left out ${count}: ${reason}.`,
    );
    throw new Error(`There is no request to compare.${reasons.join("")}`);
  }
  console.log("%s", resultText(comparison));
  saveReport?.(reportOn(comparison));
  if (differing(comparison).length > 0) return DIFFERENT;
  return notCompared(comparison).length > 0 ? TROUBLE : SAME;
}

export async function compare(line: CommandLine): Promise<number> {
  try {
    return await compareSites(line);
  } catch (error) {
    console.error("moongate: %s", printable(messageOf(error)));
    return TROUBLE;
  }
}
