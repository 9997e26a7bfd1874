/** What a process that serves requests must change about itself, through the C library. */
import { tryStat } from "../system/files/mod.ts";
import { cString, openLibc } from "../system/libc.ts";

const SIGTERM = 15;
const SIGXFSZ = 25;
const SIG_IGN = 1n;
const O_WRONLY = 1;
/** Deno makes its copies of the standard streams as it starts, so their numbers are below this. */
const EARLY_DESCRIPTORS = 128;

function ignore(signal: number): void {
  openLibc({ signal: { parameters: ["i32", "usize"], result: "usize" } }).signal(signal, SIG_IGN);
}

/**
 * Makes a write past `ulimit -f` fail with EFBIG, as on a full disk. By default it ends the process.
 * Workers and commands inherit this.
 */
export function surviveFileSizeLimit(): void {
  if (Deno.build.os !== "windows") ignore(SIGXFSZ);
}

/** Standard output, and the copy of it through which Deno writes. */
function outputDescriptors(): number[] {
  const identityOf = (descriptor: number): string | undefined => {
    const info = tryStat(`/dev/fd/${descriptor}`);
    return info && `${info.dev}:${info.ino}`;
  };
  const output = identityOf(1);
  const others = Array.from({ length: EARLY_DESCRIPTORS }, (_, i) => i + 3);
  return [1, ...others.filter((each) => output !== undefined && identityOf(each) === output)];
}

/**
 * Ends a CGI response while the process goes on. Apache also waits for standard error to close, but
 * would kill us 3 seconds after that, so it stays open.
 */
export function releaseWebServer(): void {
  // Web servers send this to a program that is still running after its response.
  ignore(SIGTERM);
  const { open, dup2 } = openLibc({
    open: { parameters: ["buffer", "i32"], result: "i32" },
    dup2: { parameters: ["i32", "i32"], result: "i32" },
  });
  // Closing them would let the next file that is opened become standard output.
  const nowhere = open(cString("/dev/null"), O_WRONLY);
  for (const descriptor of outputDescriptors()) dup2(nowhere, descriptor);
}
