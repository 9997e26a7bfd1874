/** Translates a parsed pattern into the steps that `machine.ts` runs. */
import { decodeUtf8 } from "../bytes.ts";
import { ANY, posixClass } from "./characters.ts";
import { PatternError } from "./tree.ts";
import type { Anchor, CharTest, Condition, Look, Node, Reference, Repeat, Tree } from "./tree.ts";

/** A counted group is copied once for each count, as in PCRE, so a short pattern can be large. */
export const MAX_PATTERN_STEPS = 100_000;

export const enum Op {
  Text,
  Set,
  /** Takes `min` to `max` members of a set, and gives them back one by one unless `isFinal`. */
  Run,
  /** Goes on at `next`, and if that fails at `other`. */
  Fork,
  /** Stores the position in `register`. */
  Remember,
  /** Goes back to the position in `register`. */
  Rewind,
  /** Sets group `min` to the text from the position in `register` to here. */
  Capture,
  /** Leaves a loop by `other` if nothing was taken since the position in `register`. */
  LeaveIfEmpty,
  /** Stores the number of open forks in `register`. */
  Mark,
  /** Drops the forks made since that mark. */
  Cut,
  /** Moves back by `min` characters. */
  Back,
  Anchor,
  BackReference,
  /** Goes on at `next` if one of `groups` is set, and otherwise at `other`. */
  IfSet,
  /** Runs the group at `other`, and then goes on at `next`. */
  Call,
  Return,
  Fail,
  Accept,
}

const NO_MEMBERS = new Uint8Array(0);

/** One class for every kind of step keeps the machine's loop fast. */
export class Step {
  next: Step = this;
  other: Step = this;
  register = 0;
  min = 0;
  max = 0;
  text = "";
  anchor: Anchor = "start";
  groups: readonly number[] = [];
  caseless = false;
  isFinal = false;
  has: CharTest = ANY;
  /** The answers of `has` for 0 to 255. */
  members: Uint8Array = NO_MEMBERS;

  constructor(readonly op: Op, readonly id: number) {}
}

export interface Program {
  readonly steps: readonly Step[];
  readonly entry: Step;
  /** The first registers hold the start and the end of each group. */
  readonly registerCount: number;
  readonly groupCount: number;
  readonly utf: boolean;
  readonly ucp: boolean;
}

class Translator {
  readonly steps: Step[] = [];
  registerCount: number;
  private readonly routines = new Map<number, Step>();
  private readonly tables = new Map<CharTest, Uint8Array>();
  private readonly isWord: CharTest;

  constructor(private readonly tree: Tree) {
    this.registerCount = 2 * tree.groups.length;
    this.isWord = posixClass("word", tree.ucp)!;
  }

  step(op: Op, fields: Partial<Step> = {}): Step {
    if (this.steps.length === MAX_PATTERN_STEPS) {
      throw new PatternError("regular expression is too large", 0);
    }
    const step = Object.assign(new Step(op, this.steps.length), fields);
    this.steps.push(step);
    return step;
  }

  private setOf(has: CharTest): Pick<Step, "has" | "members"> {
    const members = this.tables.get(has) ?? new Uint8Array(256).map((_, code) => +has(code));
    this.tables.set(has, members);
    return { has, members };
  }

  private resolve({ group, offset }: Reference): readonly number[] {
    const numbers = typeof group === "string" ? this.tree.names.get(group) : [group];
    if (numbers !== undefined && numbers[0]! < this.tree.groups.length) return numbers;
    throw new PatternError("reference to non-existent subpattern", offset);
  }

  /** The steps for `node`, which go on at `next`. */
  translate(node: Node, next: Step): Step {
    switch (node.type) {
      case "text":
        return this.step(Op.Text, { text: node.bytes, next });
      case "set":
        return this.step(Op.Set, { ...this.setOf(node.has), next });
      case "sequence":
        return node.items.reduceRight((after, item) => this.translate(item, after), next);
      case "choice":
        return this.either(node.items.map((item) => this.translate(item, next)));
      case "capture": {
        const register = this.registerCount++;
        const close = this.step(Op.Capture, { register, min: node.number, next });
        return this.step(Op.Remember, { register, next: this.translate(node.body, close) });
      }
      case "atomic": {
        const register = this.registerCount++;
        const cut = this.step(Op.Cut, { register, next });
        return this.step(Op.Mark, { register, next: this.translate(node.body, cut) });
      }
      case "anchor":
        return this.step(Op.Anchor, { anchor: node.anchor, ...this.setOf(this.isWord), next });
      case "backReference":
        return this.step(Op.BackReference, {
          groups: this.resolve(node),
          caseless: node.caseless,
          next,
        });
      case "call":
        return this.step(Op.Call, { other: this.routine(this.resolve(node)[0]!), next });
      case "conditional":
        return this.branch(
          node.test,
          this.translate(node.yes, next),
          this.translate(node.no, next),
        );
      case "look":
        return this.branch(node, next, this.step(Op.Fail));
      case "repeat":
        return this.repeat(node, next);
      case "resetStart":
        return this.step(Op.Remember, { register: 0, next });
      case "fail":
        return this.step(Op.Fail);
    }
  }

  private either(starts: Step[]): Step {
    return starts.reduceRight((other, next) => this.step(Op.Fork, { next, other }));
  }

  /** A copy of a group that ends in a return. Its head exists first, since it may call itself. */
  private routine(number: number): Step {
    let head = this.routines.get(number);
    if (head === undefined) {
      head = this.step(Op.Text);
      this.routines.set(number, head);
      head.next = this.translate(this.tree.groups[number]!, this.step(Op.Return));
    }
    return head;
  }

  private branch(test: Condition, yes: Step, no: Step): Step {
    if (test.type === "fail") return no;
    if (test.type === "isSet") {
      return this.step(Op.IfSet, { groups: this.resolve(test), next: yes, other: no });
    }
    const [matched, failed] = test.negated ? [no, yes] : [yes, no];
    const [position, forks] = [this.registerCount++, this.registerCount++];
    const rewind = this.step(Op.Rewind, { register: position, next: matched });
    const cut = this.step(Op.Cut, { register: forks, next: rewind });
    const body = test.behind ? this.behind(test, cut) : this.translate(test.body, cut);
    const mark = this.step(Op.Mark, { register: forks, next: this.either([body, failed]) });
    return this.step(Op.Remember, { register: position, next: mark });
  }

  private behind({ body, offset }: Look, next: Step): Step {
    return this.either((body.type === "choice" ? body.items : [body]).map((item) => {
      const min = this.width(item, []);
      if (Number.isNaN(min)) {
        throw new PatternError("lookbehind assertion is not fixed length", offset);
      }
      return this.step(Op.Back, { min, next: this.translate(item, next) });
    }));
  }

  /** How many characters `node` takes, or NaN if that varies. `open` lists the groups on the way. */
  private width(node: Node, open: readonly number[]): number {
    const same = (items: readonly Node[]) =>
      items.map((item) => this.width(item, open)).reduce((a, b) => a === b ? a : NaN);
    switch (node.type) {
      case "text":
        return this.tree.utf ? [...decodeUtf8(node.bytes)].length : node.bytes.length;
      case "set":
        return 1;
      case "sequence":
        return node.items.reduce((sum, item) => sum + this.width(item, open), 0);
      case "choice":
        return same(node.items);
      case "conditional":
        return node.test.type === "fail" ? 0 : same([node.yes, node.no]);
      case "capture":
      case "atomic":
        return this.width(node.body, open);
      case "repeat":
        if (node.body.type === "look" && !node.body.behind) return 0;
        return node.min === node.max ? node.min * this.width(node.body, open) : NaN;
      case "backReference":
      case "call": {
        const number = this.resolve(node)[0]!;
        return open.includes(number)
          ? NaN
          : this.width(this.tree.groups[number]!, [...open, number]);
      }
      default:
        return 0;
    }
  }

  private repeat({ body, min, max, lazy }: Repeat, next: Step): Step {
    const byte = body.type === "text" && body.bytes.length === 1 ? body.bytes.charCodeAt(0) : -1;
    if (!lazy && (body.type === "set" || byte >= 0)) {
      const set = this.setOf(body.type === "set" ? body.has : (code) => code === byte);
      // Giving a character back is of no use when the next step needs one from outside the set.
      const following = next.op === Op.Text ? next.text.charCodeAt(0) : NaN;
      const isFinal = following < 0x80 && set.members[following] === 0;
      return this.step(Op.Run, { ...set, min, max: Math.min(max, 2 ** 30 - 1), isFinal, next });
    }
    // A body that never runs is still translated, so that its mistakes are reported.
    if (max === 0) this.translate(body, next);
    const optional = (again: Step) => this.either(lazy ? [next, again] : [again, next]);
    let start = next;
    let copies = min;
    if (max === Infinity) {
      const register = this.registerCount++;
      const loop = this.step(Op.Remember, { register });
      const fork = optional(loop);
      loop.next = this.translate(
        body,
        this.step(Op.LeaveIfEmpty, { register, next: fork, other: next }),
      );
      start = copies-- > 0 ? loop : fork;
    } else for (let i = min; i < max; i++) start = optional(this.translate(body, start));
    for (; copies > 0; copies--) start = this.translate(body, start);
    return start;
  }
}

/** Throws a `PatternError`. */
export function translate(tree: Tree): Program {
  const translator = new Translator(tree);
  const entry = translator.translate(tree.groups[0]!, translator.step(Op.Accept));
  const { steps, registerCount } = translator;
  const { utf, ucp } = tree;
  return { steps, entry, registerCount, groupCount: tree.groups.length - 1, utf, ucp };
}
