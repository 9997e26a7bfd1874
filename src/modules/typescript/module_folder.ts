/** The modules of one folder, which share a process. It is replaced when one of their files changes. */
import {
  currentState,
  encodeUtf8,
  LuaError,
  modulePolicy,
  traceback,
  where,
} from "../../lua/mod.ts";
import { folderOf } from "../../system/files/paths.ts";
import { currentHost } from "../host.ts";
import { Child } from "./child.ts";
import type { Copied, Copy, Export, Frame, Thrown } from "./messages.ts";
import { type Sources, sourcesOf } from "./sources.ts";

interface Loaded {
  readonly sources: Sources;
  readonly exports: readonly Export[];
}

/** Lets the development page show these files, and has a kept application follow their changes. */
function noteAsLoaded({ versions }: Sources): void {
  const { loadedFiles } = currentState();
  for (const [path, version] of versions) if (version !== "") loadedFiles.set(path, version);
}

function describe({ path, line, name }: Frame): string {
  return `${path}:${line}: ${name === undefined ? "in TypeScript" : `in function '${name}'`}`;
}

/** As in Lua, the message starts with a line: the newest one that is in the site's own code. */
function errorFor({ message, frames, cause }: Thrown, sources: Sources): LuaError {
  noteAsLoaded(sources);
  const own = frames.find(({ path }) =>
    sources.versions.has(path) && !path.includes("/node_modules/")
  );
  const place = own === undefined ? where(1) : encodeUtf8(`${own.path}:${own.line}: `);
  const error = new LuaError(place + encodeUtf8(message));
  const [heading, ...luaLines] = traceback(1).split("\n\t");
  const lines = [...cause === undefined ? [] : [`caused by: ${cause}`], ...frames.map(describe)];
  error.traceback = [heading, ...lines.map(encodeUtf8), ...luaLines].join("\n\t");
  return error;
}

export class ModuleFolder {
  private child: Child | undefined;
  /** What the child has loaded, by the file that the setting names. */
  private readonly loaded = new Map<string, Loaded>();
  /** The request that has used the child last, or without requests the host, until it ends. */
  private user: object | undefined;
  private log: ((text: string) => void) | undefined;

  constructor(private readonly runner: string) {}

  exportsOf(file: string): readonly Export[] {
    const { sources, exports } = this.prepare(file);
    noteAsLoaded(sources);
    return exports;
  }

  call(file: string, name: string, args: readonly Copy[]): Copied {
    const { sources } = this.prepare(file);
    const answer = this.child!.ask([sources.path, name, args]);
    if ("thrown" in answer) throw errorFor(answer.thrown, sources);
    return answer as Copied;
  }

  end(): void {
    this.loaded.clear();
    this.child?.end();
  }

  private prepare(file: string): Loaded {
    const host = currentHost();
    const user = host.visit ?? host;
    if (this.user !== user) {
      host.onRequestEnd(() => this.release());
      this.log = modulePolicy().log;
      this.child?.catchUp();
      if (this.hasChanged()) this.end();
      this.user = user;
    }
    if (!this.child?.isUsable) this.end();
    return this.loaded.get(file) ?? this.load(file);
  }

  private hasChanged(): boolean {
    return [...this.loaded].some(([file, { sources }]) =>
      sourcesOf(file).version !== sources.version
    );
  }

  private load(file: string): Loaded {
    const sources = sourcesOf(file);
    if (!this.child?.isUsable) {
      const log = (text: string): void => (this.log ?? console.error)(text);
      this.child = new Child(this.runner, folderOf(sources.path), currentHost().site, log);
    }
    const answer = this.child.ask([sources.path]);
    if ("thrown" in answer) {
      // A process never tries a failed import again.
      this.end();
      throw errorFor(answer.thrown, sources);
    }
    const loaded = { sources, exports: "exports" in answer ? structuredClone(answer.exports) : [] };
    this.loaded.set(file, loaded);
    return loaded;
  }

  /** A call that the time limit has cut off is ended with its process. */
  private release(): void {
    if (this.child?.isUsable) this.child.catchUp();
    else this.end();
    this.user = this.log = undefined;
  }
}
