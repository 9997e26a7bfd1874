/** What the packaging steps share: the checkout, scratch folders and other programs. */
import { fileURLToPath } from "node:url";

export const CHECKOUT: string = fileURLToPath(new URL("../../../", import.meta.url));

/** Runs a program in the checkout and returns its output. */
export function runTool(program: string, args: string[]): string {
  const { success, stdout, stderr } = new Deno.Command(program, { args, cwd: CHECKOUT })
    .outputSync();
  const decoder = new TextDecoder();
  if (success) return decoder.decode(stdout);
  throw new Error(`${program} ${args[0]} failed:\n${decoder.decode(stderr)}`);
}

export function scratchFolder(): { readonly path: string } & Disposable {
  const path = Deno.makeTempDirSync({ prefix: "moongate-build-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
