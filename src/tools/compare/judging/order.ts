/**
 * Undoes a change of order, such as `pairs` causes in attributes, fields and rows. It needs no
 * grammar: a run of pieces has been shuffled if both texts have the same pieces there.
 */

const WORD = String.raw`[^\s,;&?<>{}()[\]"']+`;
const VALUE = `(?:${WORD}|"[^\\n,;&?<>"]*"|'[^\\n,;&?<>']*')`;
/** A tag's name, a value with its key, any other word, or one separator. */
const PIECE = new RegExp(
  String
    .raw`</?[\w-]+|(?:"[\w.-]+": ?|\b[A-Za-z_][\w.-]{0,63}(?:: | = |=(?=["'])))${VALUE}|${WORD}|[^]`,
  "g",
);
const KEY = /^["']?[A-Za-z_][\w.-]*["']?(?::| ?=(?!=|$))/;

/** Stands for every piece that the two texts do not share, such as a token. */
const UNSHARED = "";

/** The pieces from one index up to another. */
type Run = readonly [from: number, to: number];

function piecesOf(text: string): string[] {
  return text.match(PIECE) ?? [];
}

/** How many more of each piece one text has than the other. It holds no zeros. */
class Balance extends Map<string, number> {
  add(mine: string, theirs: string): void {
    for (const [piece, step] of [[mine, 1], [theirs, -1]] as const) {
      const count = (this.get(piece) ?? 0) + step;
      if (count === 0) this.delete(piece);
      else this.set(piece, count);
    }
  }
}

/** What tells a piece from its neighbours even if it varies: its key, or else the word before it. */
function labelAt(pieces: readonly string[], index: number): string {
  return KEY.exec(pieces[index]!)?.[0] ??
    pieces.slice(Math.max(0, index - 8), index).findLast((piece) => /^\w/.test(piece)) ?? "";
}

/** Two texts of as many pieces. */
class Pairing {
  private readonly unshared = new Balance();

  constructor(
    private readonly mine: readonly string[],
    private readonly theirs: readonly string[],
  ) {
    mine.forEach((piece, i) => this.unshared.add(piece, theirs[i]!));
  }

  private nameOf(piece: string): string {
    return this.unshared.has(piece) ? KEY.exec(piece)?.[0] ?? UNSHARED : piece;
  }

  /** The shortest runs that hold the same pieces in another order. */
  shuffledRuns(): Run[] {
    const runs: Run[] = [];
    const balance = new Balance();
    for (let from = 0, i = 0; i < this.mine.length; i++) {
      balance.add(this.nameOf(this.mine[i]!), this.nameOf(this.theirs[i]!));
      if (balance.size > 0) continue;
      if (i > from) runs.push([from, i + 1]);
      from = i + 1;
    }
    return runs;
  }

  /** Their text, with the pieces of each of `runs` in my order. */
  reordered(runs: readonly Run[]): string {
    const { mine, theirs } = this;
    const result = [...theirs];
    for (const [from, to] of runs) {
      const places = Array.from({ length: to - from }, (_, i) => to - 1 - i);
      const unused = Map.groupBy(places, (i) => this.nameOf(theirs[i]!));
      for (const i of places.reverse()) {
        const name = this.nameOf(mine[i]!);
        const choices = unused.get(name)!;
        const label = name === UNSHARED ? labelAt(mine, i) : undefined;
        const best = label ? choices.findLastIndex((j) => labelAt(theirs, j) === label) : -1;
        result[i] = theirs[choices.splice(best, 1)[0]!]!;
      }
    }
    return result.join("");
  }
}

/** Where the order of a text varies, as learnt from other answers of the same server. */
export class Order {
  private readonly pieces: readonly string[];
  /** Whether pieces have been seen to move across the start of each piece. */
  private readonly isCrossed: boolean[] = [];

  constructor(text: string, repeats: readonly string[]) {
    this.pieces = piecesOf(text);
    for (const repeat of repeats) {
      for (const [from, to] of this.pairedWith(repeat)?.shuffledRuns() ?? []) {
        for (let i = from + 1; i < to; i++) this.isCrossed[i] = true;
      }
    }
  }

  get varies(): boolean {
    return this.isCrossed.length > 0;
  }

  /** `other` in the order of the text: only where that varies, or else everywhere. */
  restore(other: string, where: "where it varies" | "everywhere"): string {
    const pairing = this.pairedWith(other);
    const isAllowed = ([from, to]: Run): boolean => {
      while (++from < to) if (!this.isCrossed[from]) return where === "everywhere";
      return true;
    };
    return pairing?.reordered(pairing.shuffledRuns().filter(isAllowed)) ?? other;
  }

  private pairedWith(other: string): Pairing | undefined {
    const theirs = piecesOf(other);
    return theirs.length === this.pieces.length ? new Pairing(this.pieces, theirs) : undefined;
  }
}
