/** Xavante's tree of URLs. All text is bytes. */

export const DEFAULT_HOST = "_";

/** A path may end in `/*`, for all that is below a folder, or in `/*.ext`, for one type there. */
export type Place = readonly [host: string, path: string];

export interface Match<Handler> {
  readonly handler: Handler;
  /** The path as it was registered. */
  readonly pattern: string;
  /** The part of the URL's path that follows the pattern's last slash. */
  readonly relativePath: string;
}

export function isValidPath(path: string): boolean {
  return /^\/[^*]*$|^\/([^*]*\/)?\*(\.[^*./]+)?$/.test(path) && !/\/\/|\/\.\.?(\/|$)/.test(path);
}

export class Routes<Handler> {
  private readonly hosts = new Map<string, Map<string, Handler>>();
  private longestPath = 0;

  /** Replaces an earlier handler of the same place. */
  add([host, path]: Place, handler: Handler): void {
    const key = host.toLowerCase();
    if (!this.hosts.has(key)) this.hosts.set(key, new Map());
    this.hosts.get(key)!.set(path, handler);
    this.longestPath = Math.max(this.longestPath, path.length);
  }

  places(): Place[] {
    return [...this.hosts].flatMap(([host, paths]) =>
      Array.from(paths.keys(), (path): Place => [host, path])
    );
  }

  /** `authority` is as in a Host header. The default host has what no named one claims. */
  find(authority: string, path: string): Match<Handler> | undefined {
    if (this.hosts.size > 1 || !this.hosts.has(DEFAULT_HOST)) {
      const host = authority.toLowerCase();
      const match = this.findIn(host, path) ?? this.findIn(host.replace(/:\d*$/, ""), path);
      if (match !== undefined) return match;
    }
    return this.findIn(DEFAULT_HOST, path);
  }

  /** The whole path comes first, and then its folders, from the deepest. */
  private findIn(host: string, path: string): Match<Handler> | undefined {
    const handlers = this.hosts.get(host);
    if (handlers === undefined) return undefined;
    const matchOf = (pattern: string): Match<Handler> | undefined => {
      const handler = handlers.get(pattern);
      if (handler === undefined) return undefined;
      return { handler, pattern, relativePath: path.slice(pattern.lastIndexOf("/") + 1) };
    };
    let match = matchOf(path);
    const dot = path.lastIndexOf(".");
    const extension = dot > path.lastIndexOf("/") ? path.slice(dot) : "";
    for (let end = Math.min(path.length, this.longestPath); match === undefined && end > 0;) {
      end = path.lastIndexOf("/", end - 1);
      const wildcard = `${path.slice(0, end + 1)}*`;
      match = matchOf(wildcard + extension) ?? matchOf(wildcard);
    }
    return match;
  }
}
