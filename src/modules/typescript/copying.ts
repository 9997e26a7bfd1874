/** What the two directions of copying share: the place of a value, cycles, and the depth. */

const MAX_DEPTH = 500;
/** A message names no more keys than this. */
const SHOWN_KEYS = 12;

export class CannotCopy extends Error {}

/** The way from a whole value down to the part that is being copied. */
export class Trail {
  private readonly containers: object[] = [];
  private readonly keys: (string | number)[] = [];

  /** `whole` is what messages call the whole value, as in "the result". */
  constructor(private readonly whole: string) {}

  enter(container: object): void {
    if (this.containers.includes(container)) throw this.refusal("makes a cycle");
    if (this.containers.length === MAX_DEPTH) {
      throw this.refusal(`is nested more than ${MAX_DEPTH} deep`);
    }
    this.containers.push(container);
  }

  /** Moves to one part of the container that was entered last. */
  at(key: string | number): this {
    this.keys[this.containers.length - 1] = key;
    return this;
  }

  leave(): void {
    this.containers.pop();
  }

  /** `problem` follows the value's name, as in "is a function". */
  refusal(problem: string): CannotCopy {
    const keys = this.keys.slice(0, this.containers.length);
    const steps = keys.slice(0, SHOWN_KEYS).map((key) =>
      typeof key === "string" && /^[a-z_]\w*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`
    );
    const way = steps.join("").replace(/^\./, "") + (keys.length > SHOWN_KEYS ? "..." : "");
    return new CannotCopy(`${way && `${way} in `}${this.whole} ${problem}`);
  }
}
