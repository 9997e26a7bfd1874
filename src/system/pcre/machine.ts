/** Runs a translated pattern at one offset. It backtracks as PCRE does, on a stack of its own. */
import { Op, type Program, type Step } from "./program.ts";
import type { Subject } from "./subject.ts";
import { MatchError } from "./tree.ts";

/** How often one attempt may backtrack or call a group. It is PCRE's own match limit. */
export const MAX_BACKTRACKS = 10_000_000;
/** How many numbers an attempt may hold for backtracking: about seven for each turn of a group. */
export const MAX_BACKTRACK_MEMORY = 8_000_000;

/** In a fork's last field: the fork is not that of a `Run`. */
const PLAIN = -1;

interface Frame {
  readonly call: Step;
  readonly at: number;
  /** The caller's registers, which a return restores. */
  readonly registers: readonly number[];
}

export class Machine {
  /** The last one holds the index of the running call in `frames`. */
  readonly registers: number[];
  /** Four numbers each: a step, an offset, the length of `trail`, and where a `Run` may stop. */
  private readonly forks: number[] = [];
  private forksTop = 0;
  /** Pairs of a register and its former value. */
  private readonly trail: number[] = [];
  private trailTop = 0;
  private readonly frames: Frame[] = [];

  constructor(private readonly program: Program, private readonly subject: Subject) {
    this.registers = new Array(program.registerCount + 1).fill(-1);
  }

  private set(register: number, value: number): void {
    this.trail[this.trailTop++] = register;
    this.trail[this.trailTop++] = this.registers[register]!;
    this.registers[register] = value;
  }

  private undoTo(length: number): void {
    while (this.trailTop > length) {
      const value = this.trail[--this.trailTop]!;
      this.registers[this.trail[--this.trailTop]!] = value;
    }
  }

  private fork(step: Step, at: number, least: number): void {
    this.checkMemory();
    const { forks } = this;
    forks[this.forksTop++] = step.id;
    forks[this.forksTop++] = at;
    forks[this.forksTop++] = this.trailTop;
    forks[this.forksTop++] = least;
  }

  private checkMemory(): void {
    const held = this.forksTop + this.trailTop + this.frames.length * (this.registers.length + 16);
    if (held > MAX_BACKTRACK_MEMORY) throw new MatchError("heap limit exceeded", "HEAPLIMIT");
  }

  private call(call: Step, at: number): void {
    const { frames, registers, program: { registerCount: running } } = this;
    for (let frame = frames[registers[running]!]; frame?.at === at;) {
      if (frame.call.other === call.other) {
        throw new MatchError("nested recursion at the same subject position", "RECURSELOOP");
      }
      frame = frames[frame.registers[running]!];
    }
    this.checkMemory();
    this.set(running, frames.push({ call, at, registers: [...registers] }) - 1);
  }

  /** Gives the step after the call. The start of the match is kept, since `\K` may have set it. */
  private return(): Step {
    const frame = this.frames[this.registers[this.program.registerCount]!]!;
    frame.registers.forEach((value, register) => {
      if (register > 0 && this.registers[register] !== value) this.set(register, value);
    });
    return frame.call.next;
  }

  private isAcceptable(end: number): boolean {
    const { notEmpty, notEmptyAtStart, start = 0 } = this.subject.options;
    return end !== this.registers[0] || !(notEmpty || notEmptyAtStart && end === start);
  }

  /** Whether the pattern matches from `at`. If it does, `registers` begins with the groups. */
  matchesAt(at: number): boolean {
    const { forks, program, registers, subject } = this;
    const { text } = subject;
    let step = program.entry;
    registers[0] = at;
    for (let budget = MAX_BACKTRACKS;;) {
      // A step that succeeds leaves `at` at 0 or more.
      let next = step.next;
      switch (step.op) {
        case Op.Text:
          at = text.startsWith(step.text, at) ? at + step.text.length : -1;
          break;
        case Op.Set:
          at = subject.isMember(step, at) ? subject.after(at) : -1;
          break;
        case Op.Run: {
          for (let i = step.min; i > 0 && at >= 0; i--) {
            at = subject.isMember(step, at) ? subject.after(at) : -1;
          }
          if (at < 0) break;
          const least = at;
          at = subject.skipMembers(step, at, step.max - step.min);
          if (at > least && !step.isFinal) this.fork(next, subject.before(at), least);
          break;
        }
        case Op.Fork:
          this.fork(step.other, at, PLAIN);
          break;
        case Op.Remember:
          this.set(step.register, at);
          break;
        case Op.Rewind:
          at = registers[step.register]!;
          break;
        case Op.Capture:
          this.set(2 * step.min, registers[step.register]!);
          this.set(2 * step.min + 1, at);
          break;
        case Op.LeaveIfEmpty:
          if (at === registers[step.register]) next = step.other;
          break;
        case Op.Mark:
          this.set(step.register, this.forksTop);
          break;
        case Op.Cut:
          this.forksTop = registers[step.register]!;
          break;
        case Op.Back:
          for (let i = step.min; i > 0 && at >= 0; i--) at = subject.before(at);
          break;
        case Op.Anchor:
          if (!subject.isAtAnchor(step, at)) at = -1;
          break;
        case Op.BackReference:
          at = this.skipGroupCopy(step, at);
          break;
        case Op.IfSet:
          if (this.firstSetGroup(step) === undefined) next = step.other;
          break;
        case Op.Call:
          this.call(step, at);
          next = step.other;
          break;
        case Op.Return:
          next = this.return();
          break;
        case Op.Accept:
          registers[1] = at;
          if (this.isAcceptable(at)) return true;
          at = -1;
          break;
        case Op.Fail:
          at = -1;
      }
      step = next;
      if (at >= 0) continue;

      if (this.forksTop === 0) {
        this.undoTo(0);
        if (this.frames.length > 0) this.frames.length = 0;
        return false;
      }
      if (--budget < 0) throw new MatchError("match limit exceeded", "MATCHLIMIT");
      const top = this.forksTop - 4;
      step = program.steps[forks[top]!]!;
      at = forks[top + 1]!;
      this.undoTo(forks[top + 2]!);
      const least = forks[top + 3]!;
      if (least !== PLAIN && at > least) forks[top + 1] = subject.before(at);
      else this.forksTop = top;
    }
  }

  private firstSetGroup(step: Step): number | undefined {
    return step.groups.find((number) => this.registers[2 * number]! >= 0);
  }

  private skipGroupCopy(step: Step, at: number): number {
    const group = this.firstSetGroup(step);
    if (group === undefined) return -1;
    const [from, to] = [this.registers[2 * group]!, this.registers[2 * group + 1]!];
    return this.subject.skipCopy(from, to, at, step.caseless, this.program.utf || this.program.ucp);
  }
}
