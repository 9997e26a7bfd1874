/** A Lua state: its globals, its view of the outside, and what must be released when it ends. */
import type { Hook } from "./runtime/debugging/hooks.ts";
import type { LuaTable } from "./values/table.ts";
import type { Value } from "./values/values.ts";
import { type LuaVersion, VERSIONS } from "./version.ts";

/** What `io`, `os.getenv` and `print` are connected to. All text is one byte a character. */
export interface Stdio {
  /** Up to `count` bytes, and "" at the end. */
  read(count: number): string;
  write(text: string): void;
  flush(): void;
  writeError(text: string): void;
  getenv(name: string): string | undefined;
}

/** A module written in TypeScript. */
export interface Builtin {
  /** Makes the module's value. It runs once in each state that requires it. */
  load(state: LuaState): Value;
  /**
   * Whose file of the same name `require` prefers: by default the program's own.
   * "path" adds the system's.
   */
  readonly yieldsTo?: "nobody" | "own" | "path";
  /** For a partial port: the original's C modules. If one of them loads, the original is used. */
  readonly rock?: readonly string[];
  /** Runs as each state is made, for the rare module that has an effect without `require`. */
  readonly prepare?: (state: LuaState) => void;
  /** Present if it only raises this error, which says what to use in its place. */
  readonly refusal?: string;
  /** Globals of its API whose use shows a file to be a program, and not a module. */
  readonly programGlobals?: readonly string[];
  /** By default `require "a.b"` also sets the global `a.b`, if that is free. */
  readonly setsGlobal?: boolean;
}

export type Builtins = Readonly<Record<string, Builtin>>;

let current: LuaState | undefined;

/** What hot paths must know of the running state, where they can read it quickly. */
export const switches = { isObserved: false, isHooked: false, hasOrderOfC: false };

function enter(state: LuaState | undefined): void {
  current = state;
  switches.isHooked = state !== undefined && state.isHooked;
  switches.isObserved = state !== undefined && (state.isHooked || state.staysObserved);
  switches.hasOrderOfC = state !== undefined && state.version.hasOrderOfC;
}

/** The state whose code is running. */
export function currentState(): LuaState {
  if (current === undefined) throw new Error("No Lua state is running: use state.run()");
  return current;
}

/** The version of the running state, or the mixed dialect when none runs. */
export function currentVersion(): LuaVersion {
  return current === undefined ? VERSIONS.mixed : current.version;
}

/** Leaves whatever state an interrupted script was in. */
export function abandonState(): void {
  enter(undefined);
}

/** Made by `createState`. */
export class LuaState {
  stringMetatable: LuaTable | undefined = undefined;
  /** What `debug.setmetatable` has given to nil, numbers and so on. */
  typeMetatables: Map<string, LuaTable | undefined> | undefined = undefined;
  /** Whether it has weak tables or finalizers, and so could notice a collection. */
  observesCollector = false;
  /** The hook of its main thread. */
  hook: Hook | undefined = undefined;
  /** Whether its running thread has a hook. */
  isHooked = false;
  /** Whether its functions run in their observed form even without a hook. */
  staysObserved = false;
  /** The files whose code it has loaded: absolute path, as Unicode text, to version. */
  readonly loadedFiles: Map<string, string> = new Map();
  /** Storage for `stateLocal`. */
  readonly locals: unknown[] = [];
  private releases: Set<() => void> | undefined = undefined;

  /** `loaded` is `package.loaded`. `setfenv(0, t)` replaces `globals`. */
  constructor(
    public globals: LuaTable,
    readonly loaded: LuaTable,
    readonly builtins: Builtins,
    public stdio: Stdio,
    readonly version: LuaVersion,
  ) {}

  /** Makes this the current state while `body` runs. All Lua code runs inside such a call. */
  run<T>(body: () => T): T {
    const outer = current;
    enter(this);
    try {
      return body();
    } finally {
      enter(outer);
    }
  }

  /** Has `release` run when the state closes. The function returned cancels that. */
  onClose(release: () => void): () => void {
    const releases = this.releases ??= new Set();
    releases.add(release);
    return () => void releases.delete(release);
  }

  /** Runs the releases, newest first. All of them run; the first failure is then thrown. */
  close(): void {
    const failures: unknown[] = [];
    while (this.releases !== undefined && this.releases.size > 0) {
      for (const release of [...this.releases].reverse()) {
        try {
          if (this.releases.delete(release)) this.run(release);
        } catch (failure) {
          failures.push(failure);
        }
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}

let localCount = 0;

/** Declares data that each state has its own of. The result gets it, making it on first use. */
export function stateLocal<T>(create: (state: LuaState) => T): (state?: LuaState) => T {
  const slot = localCount++;
  return (state = currentState()) => (state.locals[slot] ??= create(state)) as T;
}
