/** `moongate profile`: where the time of one request goes. */
import { encodeUtf8 } from "../../lua/mod.ts";
import { createGateway } from "../assembly.ts";
import { UsageError } from "../../system/usage_error.ts";
import {
  aboveZero,
  parseHeader,
  PROFILE_FLAGS as FLAGS,
  PROFILE_SECONDS,
  valuesOf,
} from "../own_flags.ts";
import { profileRequest } from "../../tools/profile/repeat.ts";
import { reportOn } from "../../tools/profile/report.ts";
import { profileText } from "../../tools/profile/tables.ts";
import { reportWriter } from "../../tools/reports/page.ts";
import { loadSiteConfined } from "../sandbox/mod.ts";
import { type CommandLine, expectOperands, valueOf, withRoot } from "../settings/flags.ts";

/** Of a whole URL, the scheme and the host only go into the request's variables. */
function parseTarget(text: string): URL {
  const url = URL.parse(text.startsWith("/") ? `http://localhost${text}` : text);
  if (url !== null && /^https?:$/.test(url.protocol)) return url;
  throw new UsageError(`Invalid URL ${JSON.stringify(text)}: expected one such as /list.lp?page=2`);
}

export function profile(line: CommandLine): number {
  const [root, target] = expectOperands(line, 2, 2);
  const request = {
    url: parseTarget(target!),
    headers: valuesOf(line, FLAGS.header, parseHeader),
    body: valuesOf(line, FLAGS.post, encodeUtf8)[0],
  };
  const seconds = valuesOf(line, FLAGS.seconds, aboveZero)[0] ?? PROFILE_SECONDS;
  const report = valueOf(line, FLAGS.report);
  const saveReport = report === undefined ? undefined : reportWriter(report);
  const settings = loadSiteConfined(withRoot(line.flags, root), {});
  const result = profileRequest(createGateway, settings, request, seconds);
  if (result.samples.count === 0) throw new Error("No sample was taken: give more --seconds");
  console.log("%s", profileText(result));
  saveReport?.(reportOn(result));
  return 0;
}
