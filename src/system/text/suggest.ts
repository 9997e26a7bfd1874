/** Guessing which name a misspelt one meant. */

/** The edits that turn one text into the other, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        above[j]! + 1,
        row[j - 1]! + 1,
        above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? rows[i - 2]![j - 2]! + 1 : Infinity,
      );
    }
  }
  return rows[a.length]![b.length]!;
}

function bare(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, "");
}

/** The closest of `known`, if it is at most `maxEdits` away. Case and separators cost nothing. */
export function nearestName(
  name: string,
  known: readonly string[],
  maxEdits: number = Math.ceil(bare(name).length / 2),
): string | undefined {
  const given = bare(name);
  const edits = known.map(bare).map((candidate) =>
    Math.abs(candidate.length - given.length) > maxEdits ? Infinity : distance(given, candidate)
  );
  const fewest = Math.min(...edits);
  if (fewest <= maxEdits) return known[edits.indexOf(fewest)];
  return undefined;
}

/** A message such as `Unknown flag "--wokers": did you mean "--workers"?`. */
export function unknownName(what: string, name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  const advice = nearest === undefined
    ? `choose from ${known.join(", ")}`
    : `did you mean "${nearest}"?`;
  return `Unknown ${what} ${JSON.stringify(name)}: ${advice}`;
}
