/** What Moongate and the process that runs a site's TypeScript say to each other. */

/** The child's end of the socket. */
export const SOCKET_DESCRIPTOR = 3;

/** A value on its way between the two languages. */
export type Copy =
  | undefined
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | readonly Copy[]
  | { readonly [key: string]: Copy };

/** A module's path alone asks for its exports. With a function's name and arguments, it calls. */
export type Question =
  | readonly [path: string]
  | readonly [path: string, name: string, args: readonly Copy[]];

export interface Frame {
  readonly path: string;
  readonly line: number;
  readonly name: string | undefined;
}

export interface Thrown {
  readonly message: string;
  /** Newest first. */
  readonly frames: readonly Frame[];
  readonly cause: string | undefined;
}

/** A refusal is the message of a `CannotCopy`. */
export type Copied = { readonly value: Copy } | { readonly refusal: string };
export type Export = readonly [name: string, content: "function" | Copied];
export type Answer = Copied | { readonly exports: readonly Export[] } | { readonly thrown: Thrown };
