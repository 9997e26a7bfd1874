/** A parsed pattern, the options that shape it, and its errors. */

export interface PcreOptions {
  readonly caseless?: boolean;
  readonly multiline?: boolean;
  readonly dotAll?: boolean;
  readonly extended?: boolean;
  readonly ungreedy?: boolean;
  /** `$` does not match before a final line break. */
  readonly dollarEndOnly?: boolean;
  /** Only named groups capture. */
  readonly noAutoCapture?: boolean;
  readonly duplicateNames?: boolean;
  /** Patterns and subjects are UTF-8. Offsets still count bytes. */
  readonly utf?: boolean;
  /** `\d`, `\s`, `\w`, `\b` and the POSIX classes follow Unicode. */
  readonly ucp?: boolean;
}

/** Whether a byte, or in UTF mode a code point, belongs to a set. */
export type CharTest = (code: number) => boolean;

export type Anchor =
  | "subjectStart" // \A
  | "start" // ^
  | "lineStart" // ^ in multiline mode
  | "searchStart" // \G
  | "subjectEnd" // \z
  | "lastLineEnd" // \Z
  | "end" // $
  | "strictEnd" // $ with `dollarEndOnly`
  | "lineEnd" // $ in multiline mode
  | "boundary" // \b
  | "inside"; // \B

/** A group by its number or name, and where the pattern mentions it. */
export interface Reference {
  readonly group: number | string;
  readonly offset: number;
}

export interface Look {
  readonly type: "look";
  readonly body: Node;
  readonly behind: boolean;
  readonly negated: boolean;
  readonly offset: number;
}

export interface Repeat {
  readonly type: "repeat";
  readonly body: Node;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

/** `{ type: "fail" }` stands for `DEFINE`, which is never true. */
export type Condition = Look | { readonly type: "isSet" } & Reference | { readonly type: "fail" };

export type Node =
  | { readonly type: "text"; readonly bytes: string }
  | { readonly type: "set"; readonly has: CharTest }
  | { readonly type: "sequence"; readonly items: readonly Node[] }
  | { readonly type: "choice"; readonly items: readonly Node[] }
  | { readonly type: "capture"; readonly body: Node; readonly number: number }
  | { readonly type: "atomic"; readonly body: Node }
  | { readonly type: "anchor"; readonly anchor: Anchor }
  | { readonly type: "backReference"; readonly caseless: boolean } & Reference
  | { readonly type: "call" } & Reference
  | {
    readonly type: "conditional";
    readonly test: Condition;
    readonly yes: Node;
    readonly no: Node;
  }
  | { readonly type: "resetStart" }
  | { readonly type: "fail" }
  | Look
  | Repeat;

export interface Tree {
  /** Each group by its number. Group 0 is the whole pattern. */
  readonly groups: readonly Node[];
  readonly names: ReadonlyMap<string, readonly number[]>;
  readonly hasReferences: boolean;
  readonly utf: boolean;
  readonly ucp: boolean;
}

/** A pattern that PCRE refuses too. The message is PCRE2's. */
export class PatternError extends SyntaxError {
  constructor(message: string, readonly offset: number) {
    super(message);
  }
}

/** A pattern that PCRE may accept, but that uses a feature which is absent here. */
export class UnsupportedPattern extends PatternError {
  constructor(feature: string, offset: number) {
    super(`${feature} is not supported in Moongate's regular expressions`, offset);
  }
}

/** A match that could not be decided: it passed a limit, or its subject is not UTF-8. */
export class MatchError extends Error {
  /** `code` is the name of PCRE's error, without `PCRE2_ERROR_`. */
  constructor(message: string, readonly code: string) {
    super(message);
  }
}
