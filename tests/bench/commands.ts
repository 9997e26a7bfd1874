/** Running and timing other programs. */
import { median } from "./report.ts";

/** The lines that a command prints. `options` are those of `Deno.Command`. */
export async function lines([program, ...args], options = {}) {
  const command = new Deno.Command(program, { args, stderr: "inherit", ...options });
  const { success, stdout } = await command.output();
  if (!success) throw new Error(`Failed: ${program} ${args.join(" ")}`);
  return new TextDecoder().decode(stdout).trim().split("\n");
}

function time({ command: [program, ...args], env, expected }) {
  const started = performance.now();
  const { stdout } = new Deno.Command(program, { args, env, stderr: "inherit" }).outputSync();
  const elapsed = performance.now() - started;
  const output = new TextDecoder().decode(stdout);
  if (!output.includes(expected)) throw new Error(`${program} wrote: ${output}`);
  return elapsed;
}

const ROUNDS = 41;

/** The median milliseconds of each of `runs`, which take turns. Each must print `expected`. */
export function timeInTurns(runs) {
  const rounds = Array.from({ length: ROUNDS }, () => runs.map(time));
  return runs.map((_, i) => median(rounds.map((round) => round[i])));
}

/** The same CGI request with a server behind it, which leaves when the benchmark's folder goes. */
export function lingering(run) {
  const cache = run.env.MOONGATE_CACHE ?? Deno.env.get("MOONGATE_CACHE");
  // A cache of its own keeps the front out of the cold requests.
  return {
    ...run,
    env: { ...run.env, MOONGATE_CACHE: `${cache}-lingering`, MOONGATE_LINGER: "20" },
  };
}
