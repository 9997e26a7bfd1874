/** Patterns to machine code. Where one byte settles a choice, no way back is kept. */
import { runtimeError } from "../../lua/mod.ts";
import { either, guardOf, isDecidedByGuard, plainBytes, startOf } from "./analysis.ts";
import { BYTE_COUNT, type Charset, lookupTable, NO_BYTES } from "./charset.ts";
import { describeKey } from "./grammar.ts";
import { Op, type Program } from "./machine.ts";
import { type Capture, flatten, type Rule, type Tree } from "./tree.ts";

/** The places in the code that wait for one address. */
type Label = number[];

class Compiler {
  private readonly code: number[] = [];
  private readonly sets = new Map<Charset, number>();
  private readonly captures: Capture[] = [];
  private readonly calls = new Map<Rule, Label>();

  program(root: Tree): Program {
    const { code, calls } = this;
    this.pattern(root);
    code.push(Op.End);
    const addresses = new Map<Label, number>();
    // The map grows as rules call further rules.
    for (const [rule, label] of calls) {
      addresses.set(label, code.length);
      this.pattern(rule.body, true);
      code.push(Op.Return);
    }
    for (const [label, address] of addresses) this.place(label, address);
    const sets = lookupTable([...this.sets.keys()]);
    return { code: new Int32Array(code), sets, captures: this.captures };
  }

  private offsetOf(set: Charset): number {
    if (!this.sets.has(set)) this.sets.set(set, this.sets.size * BYTE_COUNT);
    return this.sets.get(set)!;
  }

  private branch(op: Op, label: Label = []): Label {
    label.push(this.code.push(op, 0) - 1);
    return label;
  }

  private test(guard: Charset | undefined, label: Label = []): Label {
    if (guard !== undefined) label.push(this.code.push(Op.Test, this.offsetOf(guard), 0) - 1);
    return label;
  }

  private place(label: Label, address = this.code.length): void {
    for (const at of label) this.code[at] = address;
  }

  /** `isLast` says that the rule returns right after this. */
  private pattern(tree: Tree, isLast = false): void {
    const code = this.code;
    switch (tree.kind) {
      case "set":
        return void code.push(Op.Set, this.offsetOf(tree.set));
      case "text":
        for (let i = 0; i < tree.text.length; i++) code.push(Op.Byte, tree.text.charCodeAt(i));
        return;
      case "any":
        return void code.push(Op.Move, tree.count);
      case "sequence":
        return flatten(tree).forEach((part, i, { length }) =>
          this.pattern(part, isLast && i === length - 1)
        );
      case "choice":
        return this.choice(flatten(tree), isLast);
      case "repeat":
        return tree.most === Infinity ? this.loop(tree.body) : this.atMost(tree.body, tree.most);
      case "and":
        return this.lookAhead(tree.body);
      case "not":
        return this.refuse(tree.body);
      case "behind":
        code.push(Op.Move, -tree.length);
        return this.pattern(tree.body);
      case "capture":
        code.push(Op.Open, this.captures.push(tree.capture) - 1);
        this.pattern(tree.body);
        return void code.push(tree.capture.kind === "match time" ? Op.Decide : Op.Close);
      case "call":
        return this.call(tree.rule, isLast);
      case "reference":
        throw runtimeError(`rule '${describeKey(tree.key)}' used outside a grammar`);
    }
  }

  private call(rule: Rule, isLast: boolean): void {
    this.calls.set(rule, this.branch(isLast ? Op.Jump : Op.Call, this.calls.get(rule)));
  }

  /** Goes to `failed`, with nothing consumed, unless `body` matches. Gives the way to go on. */
  private attempt(body: Tree, failed: Label): Op.Jump | Op.Commit {
    this.test(guardOf(startOf(body)), failed);
    const isDecided = isDecidedByGuard(body);
    if (!isDecided) this.branch(Op.Choice, failed);
    this.pattern(body);
    return isDecided ? Op.Jump : Op.Commit;
  }

  private choice(options: Tree[], isLast: boolean): void {
    const starts = options.map(startOf);
    // From each option on, what the remaining ones could start with.
    const remaining = starts.slice();
    for (let i = options.length - 2; i > 0; i--) {
      remaining[i] = either(starts[i]!, remaining[i + 1]!);
    }
    const last = options.pop()!;
    const done: Label = [];
    options.forEach((option, i) => {
      const next: Label = [];
      const guard = guardOf(starts[i]!);
      const rivals = guardOf(remaining[i + 1]!);
      if (guard !== undefined && rivals !== undefined && (guard & rivals) === NO_BYTES) {
        this.test(guard, next);
        this.pattern(option, isLast);
        this.branch(Op.Jump, done);
      } else this.branch(this.attempt(option, next), done);
      this.place(next);
    });
    this.pattern(last, isLast);
    this.place(done);
  }

  private loop(body: Tree): void {
    const top = this.code.length;
    const plain = plainBytes(body);
    if (plain !== NO_BYTES) this.code.push(Op.Span, this.offsetOf(plain));
    if (plain === guardOf(startOf(body))) return;
    const done: Label = [];
    this.place(this.branch(this.attempt(body, done)), top);
    this.place(done);
  }

  private atMost(body: Tree, count: number): void {
    const done: Label = [];
    for (let i = 0; i < count; i++) {
      if (this.attempt(body, done) === Op.Commit) this.place(this.branch(Op.Commit));
    }
    this.place(done);
  }

  private lookAhead(body: Tree): void {
    const failed = this.branch(Op.Choice);
    this.pattern(body);
    const matched = this.branch(Op.Rewind);
    this.place(failed);
    this.code.push(Op.Fail);
    this.place(matched);
  }

  private refuse(body: Tree): void {
    const failed: Label = [];
    this.code.push(this.attempt(body, failed) === Op.Commit ? Op.Reject : Op.Fail);
    this.place(failed);
  }
}

export function compile(tree: Tree): Program {
  return new Compiler().program(tree);
}
