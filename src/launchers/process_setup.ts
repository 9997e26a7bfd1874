/** What a process that serves requests must change about itself, through the C library. */
import { cString, openLibc } from "../system/libc.ts";

const SIGTERM = 15;
const SIGXFSZ = 25;
const SIG_IGN = 1n;
const O_WRONLY = 1;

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
  // Closing it would let the next file that is opened become standard output.
  dup2(open(cString("/dev/null"), O_WRONLY), 1);
}
