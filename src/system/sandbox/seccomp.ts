/** Builds and installs a seccomp filter from a list of rules. See seccomp(2). */
import { check } from "../libc.ts";
import { addressOf, kernel } from "./kernel.ts";

/** A test of the low 32 bits of one argument: under `mask`, they are `value`. */
export interface Condition {
  readonly argument: number;
  readonly value: number;
  readonly mask?: number;
}

/** The first rule that matches decides. A call that matches none is allowed. */
export interface Rule {
  /** The call's number on x86-64 and on ARM64. */
  readonly call: readonly [x86_64: number, aarch64: number];
  readonly when?: readonly Condition[];
  /** The call fails with this error number. With 0 it is allowed. */
  readonly errno: number;
}

type Instruction = readonly [
  code: number,
  value: number,
  skipIfTrue?: number,
  skipIfFalse?: number,
];

const LOAD = 0x20;
const AND = 0x54;
const IF_EQUAL = 0x15;
const IF_AT_LEAST = 0x35;
const RETURN = 0x06;

const CALL_OFFSET = 0;
const ARCHITECTURE_OFFSET = 4;
const ARGUMENTS_OFFSET = 16;

const ALLOW = 0x7fff0000;
const FAIL = 0x00050000;
const ENOSYS = 38;

const ARCHITECTURES = { x86_64: 0xc000003e, aarch64: 0xc00000b7 };
const FIRST_X32_CALL = 0x40000000;

const PR_SET_SECCOMP = 22;
const PR_SET_NO_NEW_PRIVS = 38;
const FILTER_MODE = 2n;

/** The kernel accepts our rules only once set-user-ID programs can no longer give us privileges. */
export function giveUpNewPrivileges(): void {
  check(kernel().prctl(PR_SET_NO_NEW_PRIVS, 1n, 0n, 0n, 0n), "give up new privileges");
}

function instructionsOf({ call, when = [], errno }: Rule): Instruction[] {
  let rest: Instruction[] = [[RETURN, errno === 0 ? ALLOW : FAIL | errno]];
  for (const { argument, value, mask = 0xffffffff } of when) {
    const load: Instruction = [LOAD, ARGUMENTS_OFFSET + 8 * argument];
    rest = [load, [AND, mask], [IF_EQUAL, value, 0, rest.length], ...rest];
  }
  const number = call[Deno.build.arch === "x86_64" ? 0 : 1];
  return [[LOAD, CALL_OFFSET], [IF_EQUAL, number, 0, rest.length], ...rest];
}

/** Binds the calling thread, and whatever it starts from now on. */
export function installFilter(rules: readonly Rule[]): void {
  const program: Instruction[] = [
    // 32-bit calls have other numbers, which would get past the rules.
    [LOAD, ARCHITECTURE_OFFSET],
    [IF_EQUAL, ARCHITECTURES[Deno.build.arch], 0, 2],
    [LOAD, CALL_OFFSET],
    [IF_AT_LEAST, FIRST_X32_CALL, 0, 1],
    [RETURN, FAIL | ENOSYS],
    ...rules.flatMap(instructionsOf),
    [RETURN, ALLOW],
  ];
  // One block holds the header, of a length and an address, and then the instructions.
  const words = new Uint32Array([
    ...[program.length, 0, 0, 0],
    ...program.flatMap(([code, value, yes = 0, no = 0]) => [code | yes << 16 | no << 24, value]),
  ]);
  const address = addressOf(words);
  new BigUint64Array(words.buffer)[1] = address + 16n;
  check(kernel().prctl(PR_SET_SECCOMP, FILTER_MODE, address, 0n, 0n), "filter system calls");
}
