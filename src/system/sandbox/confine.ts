/** Puts rights in force. Rules bind only one thread and what it starts, so the program restarts. */
import { join } from "node:path";
import { check, describeErrno } from "../libc.ts";
import { callRulesFor } from "./call_rules.ts";
import { addressOf, kernel } from "./kernel.ts";
import { landlockVersion, type OwnFiles, restrictFiles } from "./landlock.ts";
import { isWithin } from "./paths.ts";
import { releaseAt } from "./release.ts";
import { passOnRights, type Rights, temporaryVariables } from "./rights.ts";
import { giveUpNewPrivileges, installFilter } from "./seccomp.ts";

const CAPABILITY_FORMAT = 0x20080522;
/** Lets root use files that another user owns, within the rules. */
const CAP_DAC_OVERRIDE = 1 << 1;

export interface Confinement {
  readonly root: string;
  readonly rights: Rights;
  readonly own: OwnFiles;
}

/** Throws where the kernel cannot enforce a sandbox. */
export function requireSandboxSupport(): void {
  if (Deno.build.os !== "linux") throw new Error("Cannot enforce --sandbox: it needs Linux");
  landlockVersion();
}

/** Root could otherwise load a kernel module, or set the clock. */
function dropCapabilities(): void {
  const header = Uint32Array.of(CAPABILITY_FORMAT, 0);
  const sets = new Uint32Array(6);
  check(kernel().capget(header, sets), "read this process's capabilities");
  const kept = sets[1]! & CAP_DAC_OVERRIDE;
  check(kernel().capset(header, Uint32Array.of(kept, kept, 0, 0, 0, 0)), "drop capabilities");
}

/** Starts this program again, confined, with the same id, arguments and open descriptors. */
export function restartConfined({ root, rights: given, own }: Confinement): never {
  requireSandboxSupport();
  // The root's link is read once, so that a switch at this moment cannot mix two releases.
  const release = releaseAt(root);
  const inRelease = (path: string): string =>
    isWithin(path, root) ? join(release.folder, path.slice(root.length)) : path;
  const [read, write] = [given.read.map(inRelease), given.write.map(inRelease)];
  const rights = { ...given, read, write, release };
  // Unlike `Deno.args`, this has Deno's own flags. Each word ends with a NUL.
  const words = Deno.readFileSync("/proc/self/cmdline");
  const program = new TextEncoder().encode(`${Deno.execPath()}\0`);
  passOnRights(rights);
  for (const [name, path] of temporaryVariables(rights)) Deno.env.set(name, path);

  giveUpNewPrivileges();
  restrictFiles(rights, own);
  installFilter(callRulesFor(rights.net));
  dropCapabilities();

  const starts = [...words.keys()].filter((at) => at === 0 || words[at - 1] === 0);
  const addresses = starts.map((at) => addressOf(words) + BigInt(at));
  kernel().execv(program, BigUint64Array.of(...addresses, 0n));
  throw new Error(`Cannot start ${Deno.execPath()} in the sandbox: ${describeErrno()}`);
}
