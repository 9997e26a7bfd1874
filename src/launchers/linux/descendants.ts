/** A process and the programs that it runs. One left in the background has a new parent by then. */

/** Empty if the thread has ended. */
function readTask(pid: number, thread: number, file: string): string {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/task/${thread}/${file}`);
  } catch {
    return "";
  }
}

function threadsOf(pid: number): number[] {
  try {
    return Array.from(Deno.readDirSync(`/proc/${pid}/task`), ({ name }) => Number(name));
  } catch {
    return [];
  }
}

function childrenOf(pid: number, threads: readonly number[] = threadsOf(pid)): number[] {
  return threads.flatMap((thread) => readTask(pid, thread, "children").split(" "))
    .filter(Boolean).map(Number);
}

/**
 * Whether the thread runs, would run if a processor were free, or waits for a disk. Unlike its share
 * of the processor's time, this does not depend on how busy the machine is.
 */
export function isThreadWorking(pid: number, thread: number = pid): boolean {
  const stat = readTask(pid, thread, "stat");
  // The state follows the program's name, which may hold any character.
  const state = stat[stat.lastIndexOf(")") + 2];
  return state === "R" || state === "D";
}

/** Whether any thread of the process, or of a program that it runs, is working. */
export function isProcessWorking(pid: number): boolean {
  const threads = threadsOf(pid);
  return threads.some((thread) => isThreadWorking(pid, thread)) ||
    childrenOf(pid, threads).some(isProcessWorking);
}

function signal(pid: number, name: Deno.Signal): void {
  try {
    Deno.kill(pid, name);
  } catch {
    // It has exited, or now runs as another user.
  }
}

export function killDescendants(pid: number): void {
  for (const child of childrenOf(pid)) {
    // Stop it first, or a shell would start its next command when its child is killed.
    signal(child, "SIGSTOP");
    killDescendants(child);
    signal(child, "SIGKILL");
  }
}
