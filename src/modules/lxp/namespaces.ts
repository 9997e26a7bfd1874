/** Turns `prefix:name` into the namespace's URI, a separator and the name. */
import type { Emit } from "./doctype.ts";
import { XmlError } from "./errors.ts";

const DECLARATION = /^xmlns(?::|$)/;

export function isDeclaration(attribute: string): boolean {
  return DECLARATION.test(attribute);
}

/** saxes can do this too, but its look-up takes longer the deeper an element lies. */
export class Namespaces {
  /** Whether the prefix is added as a third part. */
  keepsPrefix = false;
  /** The URIs of each prefix, the innermost last. */
  private readonly uris = new Map([["xml", ["http://www.w3.org/XML/1998/namespace"]]]);
  /** The prefixes that each open element has declared. */
  private readonly declared: string[][] = [];

  constructor(private readonly separator: string, private readonly emit: Emit) {}

  enter(attributes: ReadonlyMap<string, string>): void {
    const prefixes = [];
    for (const [name, uri] of attributes) {
      if (!isDeclaration(name)) continue;
      const prefix = name.replace(DECLARATION, "");
      if (prefix !== "" && uri === "") throw new XmlError("must not undeclare prefix");
      if (uri.includes(this.separator) && !/[\w!#-;=?@[\]~]/.test(this.separator)) {
        throw new XmlError("syntax error");
      }
      if (!this.uris.has(prefix)) this.uris.set(prefix, []);
      this.uris.get(prefix)!.push(uri);
      prefixes.push(prefix);
      this.emit("StartNamespaceDecl", prefix || undefined, uri || undefined);
    }
    this.declared.push(prefixes);
  }

  leave(): void {
    for (const prefix of this.declared.pop()!.reverse()) {
      this.uris.get(prefix)!.pop();
      this.emit("EndNamespaceDecl", prefix || undefined);
    }
  }

  /** The default namespace applies to elements only. */
  resolve(name: string, isElement: boolean): string {
    const colon = name.indexOf(":");
    const prefix = name.slice(0, Math.max(colon, 0));
    const uri = prefix === "" && !isElement ? undefined : this.uris.get(prefix)?.at(-1);
    if (!uri && prefix !== "") throw new XmlError("unbound prefix");
    if (!uri) return name;
    const suffix = this.keepsPrefix && prefix !== "" ? this.separator + prefix : "";
    return uri + this.separator + name.slice(colon + 1) + suffix;
  }
}
