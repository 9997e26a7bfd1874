/** `moongate check`: what someone who is migrating must fix first. */
import { relative } from "node:path";
import { encodeUtf8, processStdio } from "../../lua/mod.ts";
import { SiteCheck } from "../check/site.ts";
import { type CommandLine, expectOperands, withRoot } from "../settings/flags.ts";
import { createStandaloneState, loadSettings } from "../assembly.ts";

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function check(line: CommandLine): number {
  const [root] = expectOperands(line, 0, 1);
  const settings = loadSettings(withRoot(line.flags, root));
  const { problems, fileCount } = createStandaloneState(settings).run(() =>
    new SiteCheck(settings)
  );
  for (const { path, line, message } of problems) {
    const nearby = relative(Deno.cwd(), path);
    const file = encodeUtf8(nearby.startsWith("../") ? path : nearby);
    processStdio.write(`${file}${line === undefined ? "" : `:${line}`}: ${message}\n`);
  }
  processStdio.write(`${counted(problems.length, "problem")} in ${counted(fileCount, "file")}\n`);
  processStdio.flush();
  return problems.length === 0 ? 0 : 1;
}
