/** The programs that a process is running. One left in the background has a new parent by then. */

function childrenOf(pid: number): number[] {
  try {
    return [...Deno.readDirSync(`/proc/${pid}/task`)].flatMap(({ name }) =>
      childrenOfThread(`/proc/${pid}/task/${name}`)
    );
  } catch {
    return [];
  }
}

function childrenOfThread(folder: string): number[] {
  try {
    return Deno.readTextFileSync(`${folder}/children`).split(" ").filter(Boolean).map(Number);
  } catch {
    return [];
  }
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
