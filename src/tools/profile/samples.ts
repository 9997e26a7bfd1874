/** Adding up sampled stacks: by activity, by function, by line, and as a tree of calls. */
import { basename, relative, resolve } from "node:path";
import { isWithin } from "../../system/files/paths.ts";
import { type Call, decodePath, fromBytes, type Moment, type Prototype } from "../../lua/mod.ts";
import type { Activity } from "../../system/profiling/activity.ts";
import * as files from "../../system/files/mod.ts";
import { decodeKeepingBytes } from "../reports/text.ts";

/** Of a deeper stack, only the newest calls are counted. */
const MAX_CALLS = 200;
const DECLARED_NAME = /\bfunction\s+([\w.:]+)|([\w.]+)\s*=\s*function\b/;

/** `gateway` is the time outside any Lua function: finding the script, making its state. */
export type Spending = Activity | "gateway";

export const SPENDING_NAMES: Readonly<Record<Spending, string>> = {
  lua: "Lua and its libraries",
  sql: "SQL",
  shelves: "Shelves and sessions",
  sockets: "Sockets",
  commands: "Commands",
  sleep: "Sleeping",
  compiling: "Compiling",
  gateway: "Moongate itself",
};

export interface FunctionCost {
  readonly name: string;
  readonly place: string;
  /** Samples in its own lines, with the library calls on them. */
  own: number;
  /** Samples with it anywhere on the stack. */
  total: number;
}

export interface LineCost {
  readonly place: string;
  readonly text: string;
  readonly spending: Spending;
  samples: number;
}

/** A function as reached by one chain of calls, or what it waits for at the end of that chain. */
export class CallNode {
  samples = 0;
  readonly children: Map<FunctionCost | Spending, CallNode> = new Map();

  enter(key: FunctionCost | Spending): CallNode {
    const child = entryIn(this.children, key, () => new CallNode());
    child.samples++;
    return child;
  }
}

interface Source {
  readonly name: string;
  readonly lines: readonly string[];
}

function entryIn<Key, Entry>(map: Map<Key, Entry>, key: Key, create: () => Entry): Entry {
  if (!map.has(key)) map.set(key, create());
  return map.get(key)!;
}

export class Samples {
  readonly tree: CallNode = new CallNode();
  readonly spendings: Map<Spending, number> = new Map();
  /** Both by place, since code that is loaded anew for each request is still the same code. */
  readonly functions: Map<string, FunctionCost> = new Map();
  readonly lines: Map<string, LineCost> = new Map();
  private readonly sources = new WeakMap<Prototype["chunk"], Source>();

  constructor(private readonly root: string) {}

  get count(): number {
    return this.tree.samples;
  }

  add(moment: Moment): void {
    const calls = moment.calls(MAX_CALLS);
    const spending = calls.length === 0 && moment.activity === "lua" ? "gateway" : moment.activity;
    this.spendings.set(spending, (this.spendings.get(spending) ?? 0) + 1);
    const costs = calls.map((call) => this.functionOf(call));
    for (const cost of new Set(costs)) cost.total++;
    if (calls.length > 0) {
      costs[0]!.own++;
      this.lineOf(calls[0]!, spending).samples++;
    }
    this.tree.samples++;
    const top = costs.reduceRight((node, cost) => node.enter(cost), this.tree);
    if (spending !== "lua") top.enter(spending);
  }

  private functionOf(call: Call): FunctionCost {
    const { firstLine, lastLine, chunk } = call.prototype;
    const source = this.sourceOf(chunk);
    return entryIn(this.functions, `${source.name}:${firstLine}-${lastLine}`, () => {
      const declared = DECLARED_NAME.exec(source.lines[firstLine - 1] ?? "");
      const name = firstLine === 0
        ? basename(source.name)
        : declared?.[1] ?? declared?.[2] ?? decodeKeepingBytes(call.name() ?? "(anonymous)");
      const place = firstLine === 0 ? source.name : `${source.name}:${firstLine}`;
      return { name, place, own: 0, total: 0 };
    });
  }

  private lineOf({ prototype, line }: Call, spending: Spending): LineCost {
    const { name, lines } = this.sourceOf(prototype.chunk);
    const place = `${name}:${line}`;
    const text = lines[line - 1]?.trim() ?? "";
    const create = (): LineCost => ({ place, text, spending, samples: 0 });
    return entryIn(this.lines, `${place} ${spending}`, create);
  }

  /** A page's chunk holds its translation, so the text comes from the file where there is one. */
  private sourceOf(chunk: Prototype["chunk"]): Source {
    let source = this.sources.get(chunk);
    if (source !== undefined) return source;
    // The name is relative to the script's folder, which is the working folder while it runs.
    const path = resolve(decodePath(chunk.name.slice(1)));
    const isFile = chunk.name.startsWith("@") && files.probe(path)?.isFile;
    const text = isFile ? fromBytes(files.readFile(path)) : chunk.source;
    const shownPath = isWithin(path, this.root) ? relative(this.root, path) : path;
    source = {
      name: isFile ? shownPath : decodeKeepingBytes(chunk.shortName),
      lines: decodeKeepingBytes(text).split(/\r\n?|\n/),
    };
    this.sources.set(chunk, source);
    return source;
  }
}
