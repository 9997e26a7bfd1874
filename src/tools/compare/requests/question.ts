/** What is asked of both servers, and where such questions come from. */

export interface Question {
  readonly method: string;
  /** The path and query on the old server, in ASCII. */
  readonly target: string;
  /** Set where the new server's page has a link of its own, as with a session id in the URL. */
  readonly newTarget?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
}

/** Counts the recorded requests that are not replayed, by the reason. */
export type LeftOut = Map<string, number>;

export function leaveOut(leftOut: LeftOut, reason: string): void {
  leftOut.set(reason, (leftOut.get(reason) ?? 0) + 1);
}

/** Only these are sent unasked, and only these are ever sent twice. */
export const SAFE_METHODS: readonly string[] = ["GET", "HEAD"];

/** Unlike `pathname + search`, this keeps a `?` with nothing after it. */
export function targetOf(url: URL): string {
  return url.pathname + (/\?.*/.exec(url.href.split("#")[0]!)?.[0] ?? "");
}
