/** `moongate adopt`: the settings that an old site needs, worked out from its files. */
import { resolve } from "node:path";
import { settingsFor } from "../../gateway/settings/settings.ts";
import { describeSystemError, processStdio, toBytes, tryStat } from "../../lua/mod.ts";
import { draftFor } from "../../tools/adopt/mod.ts";
import { Survey } from "../../tools/check/survey.ts";
import { decodeKeepingBytes, printable } from "../../tools/reports/text.ts";
import { CONTRACTS, createStandaloneState } from "../assembly.ts";
import { ADOPT_FLAGS, valuesOf } from "../own_flags.ts";
import { type CommandLine, expectOperands, valueOf } from "../settings/flags.ts";

function existingFile(text: string): string {
  if (tryStat(text)?.isFile) return resolve(text);
  throw new Error("there is no such file");
}

function save(path: string, text: string): void {
  try {
    Deno.writeFileSync(path, toBytes(text), { createNew: true });
  } catch (error) {
    const exists = error instanceof Deno.errors.AlreadyExists;
    throw new Error(
      `Cannot write ${path}: ${
        exists ? "it exists; leave out --write to see the new one" : describeSystemError(error)[0]
      }`,
    );
  }
}

export function adopt(line: CommandLine): number {
  const [root] = expectOperands(line, 1, 1);
  if (!tryStat(root!)?.isDirectory) throw new Error(`${root} is not a folder`);
  const configurations = valuesOf(line, ADOPT_FLAGS.from, existingFile);
  // An existing moongate.lua is not read, since that would run it.
  const settings = settingsFor(Deno.realPathSync(root!));
  const serverName = valueOf(line, ADOPT_FLAGS.serverName);
  const draft = createStandaloneState(settings).run(() =>
    draftFor(new Survey(settings, CONTRACTS), configurations, serverName)
  );
  const text = draft.text();
  if (line.flags.given.has(ADOPT_FLAGS.write)) {
    save(`${settings.root}/moongate.lua`, text);
    console.log("Wrote %s/moongate.lua. Read it, and then run: moongate check %s", root, root);
  } else {
    processStdio.write(text);
    processStdio.flush();
  }
  for (const each of draft.closed) {
    console.error("moongate: %s", printable(decodeKeepingBytes(each)));
  }
  return draft.closed.length === 0 ? 0 : 1;
}
