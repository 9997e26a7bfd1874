/** How a configuration takes in other files, and the values of variables. */
import { encodeUtf8 } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { matchesGlob } from "../patterns.ts";
import { type Directive, directiveOf } from "../syntax.ts";

export const MAX_INCLUDE_DEPTH = 16;

/** `${NAME}` is what `Define` or the environment says. Any other stays as it is, as in Apache. */
export function withVariables(
  directive: Directive,
  defined: ReadonlyMap<string, string>,
): Directive {
  const rest = directive.rest.replace(
    /\$\{(\w+)\}/g,
    (whole, name) => defined.get(name) ?? encodeUtf8(Deno.env.get(name) ?? whole),
  );
  return rest === directive.rest
    ? directive
    : { ...directive, ...directiveOf(`${directive.name} ${rest}`, directive.line) };
}

/** The file itself, or those of a folder's files that `wildcard` matches. Paths are Unicode text. */
export function filesIncludedBy(path: string, wildcard: string | undefined): string[] {
  if (!files.stat(path).isDirectory) return [path];
  const isWanted = (name: string): boolean =>
    wildcard === undefined || name[0] !== "." && matchesGlob(encodeUtf8(name), wildcard, false);
  return files.readDir(path).map(({ name }) => name).filter(isWanted).sort()
    .map((name) => `${path}/${name}`);
}
