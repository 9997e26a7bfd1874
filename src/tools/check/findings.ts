/** What `check` has found, gathered by cause. All text is bytes. */

export interface Place {
  readonly path: string;
  readonly line?: number;
}

/** The faults that matter only if their file runs. */
const OF_CODE = ["syntax", "module", "api", "host"] as const;

export interface Finding {
  /** A problem stops a page or a request. A note is worth a look. */
  readonly severity: "problem" | "note";
  readonly kind: typeof OF_CODE[number] | "version" | "builtin" | "htaccess" | "download" | "file";
  readonly message: string;
  /** What to do about it, if the message does not say. */
  readonly hint?: string;
}

export interface PlacedFinding extends Finding {
  readonly places: Place[];
}

function byPlace(a: Place, b: Place): number {
  return a.path === b.path ? (a.line ?? 0) - (b.line ?? 0) : a.path < b.path ? -1 : 1;
}

export class Findings {
  private readonly all: [Finding, Place][] = [];
  private readonly byCause = new Map<string, PlacedFinding>();

  /** The Lua files that no request comes to. */
  unreached: ReadonlySet<string> = new Set();

  add(finding: Finding, place: Place): void {
    this.all.push([finding, place]);
  }

  private gather(found: Finding, place: Place): void {
    const isIdle = this.unreached.has(place.path) && OF_CODE.some((kind) => kind === found.kind);
    const finding: Finding = isIdle
      ? { ...found, severity: "note", message: `${found.message}, but no page leads to this file` }
      : found;
    // Two files with the same syntax error have two mistakes.
    const cause = JSON.stringify([finding.message, finding.kind === "syntax" && place]);
    if (!this.byCause.has(cause)) this.byCause.set(cause, { ...finding, places: [] });
    this.byCause.get(cause)!.places.push(place);
  }

  /** Problems first, each in the order of its first place. */
  sorted(): PlacedFinding[] {
    for (const [finding, place] of this.all.splice(0)) this.gather(finding, place);
    const all = [...this.byCause.values()];
    for (const { places } of all) places.sort(byPlace);
    return all.sort((a, b) =>
      b.severity.localeCompare(a.severity) || byPlace(a.places[0]!, b.places[0]!)
    );
  }
}
