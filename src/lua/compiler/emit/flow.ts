/** Lays out numbered statements that jump to one another as JavaScript, which has no `goto`. */

/** V8's parser recurses on nested blocks. */
const MAX_NESTING = 200;
/** Marks a jump in a statement. A quoted constant never holds a control character. */
const JUMP_MARK = "\x01";

interface Region {
  /** A loop is jumped to at `start`, and a block is left for `end`. */
  readonly kind: "loop" | "block";
  start: number;
  end: number;
  nesting: number;
}

export class Flow {
  private readonly statements: string[] = [];
  private readonly loopEnds = new Map<number, number>();
  private readonly blockStarts = new Map<number, number>();

  /** Adds the next statement, in which `jump` has written any jumps. */
  add(statement: string): void {
    this.statements.push(statement);
  }

  /** A jump from the statement being written to the one numbered `target`. */
  jump(target: number): string {
    const from = this.statements.length;
    if (target <= from) this.loopEnds.set(target, from + 1);
    else if (!this.blockStarts.has(target)) this.blockStarts.set(target, from);
    return `${JUMP_MARK}${target}${JUMP_MARK}`;
  }

  toString(): string {
    const regions = this.nestRegions();
    return regions === undefined ? this.asSwitch() : this.asBlocks(regions);
  }

  /** Inner regions come first. Nothing if a `goto` enters a loop from the side. */
  private nestRegions(): Region[] | undefined {
    const regions = this.nestedLoops();
    for (const [end, start] of this.blockStarts) {
      regions.push({ kind: "block", start, end, nesting: 1 });
    }
    regions.sort((a, b) =>
      a.end - b.end || Number(a.kind === "block") - Number(b.kind === "block") || b.start - a.start
    );
    const outermost: Region[] = [];
    for (const region of regions) {
      while (outermost.length > 0 && outermost.at(-1)!.end > region.start) {
        const inner = outermost.pop()!;
        if (inner.start < region.start && region.kind === "loop") return undefined;
        region.start = Math.min(region.start, inner.start);
        region.nesting = Math.max(region.nesting, inner.nesting + 1);
      }
      if (region.nesting > MAX_NESTING) return undefined;
      outermost.push(region);
    }
    return regions;
  }

  /** Stretches each loop over the loops that start inside it. */
  private nestedLoops(): Region[] {
    const loops = [...this.loopEnds]
      .map(([start, end]): Region => ({ kind: "loop", start, end, nesting: 1 }))
      .sort((a, b) => b.start - a.start);
    const later: Region[] = [];
    for (const loop of loops) {
      while (later.length > 0 && later.at(-1)!.start < loop.end) {
        loop.end = Math.max(loop.end, later.pop()!.end);
      }
      later.push(loop);
    }
    return loops;
  }

  private asBlocks(regions: Region[]): string {
    const lines = this.resolveJumps((from, to) =>
      to <= from ? `continue L${to};` : `break B${to};`
    );
    for (const { kind, start, end } of regions) {
      lines[start] = (kind === "loop" ? `L${start}: for (;;) {` : `B${end}: {`) + lines[start];
      lines[end - 1] += kind === "loop" ? "break; }" : "}";
    }
    return lines.join("\n");
  }

  private asSwitch(): string {
    const lines = this.resolveJumps((_, to) => `{ label = ${to}; continue; }`);
    for (const target of new Set([0, ...this.loopEnds.keys(), ...this.blockStarts.keys()])) {
      lines[target] = `case ${target}: ${lines[target]}`;
    }
    return `for (let label = 0;;) switch (label) {\n${lines.join("\n")}\n}`;
  }

  private resolveJumps(write: (from: number, to: number) => string): string[] {
    return this.statements.map((statement, from) =>
      statement.includes(JUMP_MARK)
        ? statement.split(JUMP_MARK).map((part, i) => i % 2 ? write(from, Number(part)) : part)
          .join("")
        : statement
    );
  }
}
