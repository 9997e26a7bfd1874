/** `ltn12`: sources give chunks, sinks take them, and pumps move them from one to the other. */
import {
  type Builtins,
  checkString,
  checkTable,
  fill,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  optTable,
  type Results,
  tableOf,
  toNumber,
  type Value,
} from "../../lua/mod.ts";
import { callMethod } from "../shared/objects.ts";
import { yieldable } from "../socket/calls.ts";
import { chainFilters, chainSink, chainSource, checkGiven, cycle } from "./filters.ts";

export const BLOCK_BYTES = 2048;

const emptySource: LuaFunction = () => undefined;
export const nullSink: LuaFunction = () => 1;

/** It serves as a source and as a sink. */
function failing(reason: Value): LuaFunction {
  return () => [undefined, reason];
}

export function stringSource(text: string, blockBytes: () => number): LuaFunction {
  let position = 0;
  return () => text.slice(position, position += blockBytes()) || undefined;
}

function fileSource(file: Value, blockBytes: () => number): LuaFunction {
  return () => {
    const [chunk] = callMethod(file, "read", blockBytes());
    if (!isTruthy(chunk)) callMethod(file, "close");
    return chunk;
  };
}

function tableSource(chunks: Value): LuaFunction {
  checkTable(chunks, 1);
  let position = 0;
  return () => index(chunks, ++position);
}

function simplifySource(source: Value): LuaFunction {
  checkGiven(source, 1);
  return yieldable(function* () {
    const [chunk, next] = yield [source];
    if (isTruthy(next)) source = next;
    return isTruthy(chunk) ? chunk : [undefined, next];
  });
}

function rewind(source: Value): LuaFunction {
  checkGiven(source, 1);
  const returned: Value[] = [];
  return yieldable(function* (chunk) {
    if (!isTruthy(chunk)) return returned.pop() ?? (yield [source]);
    returned.push(chunk);
    return [];
  });
}

function concatenate(...sources: Value[]): LuaFunction {
  return yieldable(function* () {
    for (; isTruthy(sources[0]); sources.shift()) {
      const [chunk, reason] = yield [sources[0]];
      if (isTruthy(chunk)) return chunk;
      if (isTruthy(reason)) return [undefined, reason];
    }
    return [];
  });
}

export function tableSink(chunks: LuaTable): LuaFunction {
  return (chunk) => {
    if (isTruthy(chunk)) chunks.push(chunk);
    return 1;
  };
}

function fileSink(file: Value): LuaFunction {
  return (chunk) => {
    if (isTruthy(chunk)) return callMethod(file, "write", chunk);
    callMethod(file, "close");
    return 1;
  };
}

function simplifySink(sink: Value): LuaFunction {
  checkGiven(sink, 1);
  return yieldable(function* (chunk, reason) {
    const [ok, next] = yield [sink, chunk, reason];
    if (!isTruthy(ok)) return [undefined, next];
    if (isTruthy(next)) sink = next;
    return 1;
  });
}

const pumpStep = yieldable(function* (source, sink) {
  const [chunk, reason] = yield [source];
  const [ok, refusal] = yield [sink, chunk, reason];
  return isTruthy(chunk) && isTruthy(ok) ? 1 : [undefined, isTruthy(reason) ? reason : refusal];
});

export const pumpAll: LuaFunction = yieldable(function* (source, sink, step) {
  checkGiven(source, 1);
  checkGiven(sink, 2);
  for (;;) {
    const [ok, reason] = yield [step || pumpStep, source, sink];
    if (!isTruthy(ok)) return isTruthy(reason) ? [undefined, reason] : 1;
  }
});

function openLtn12(): LuaTable {
  const ltn12 = tableOf({ _VERSION: "LTN12 1.0.3", BLOCKSIZE: BLOCK_BYTES });
  const blockBytes = (): number => toNumber(ltn12.get("BLOCKSIZE")) ?? BLOCK_BYTES;
  const unopened = (reason: Value): LuaFunction => failing(reason ?? "unable to open file");
  return fill(ltn12, {
    filter: tableOf({ cycle, chain: chainFilters }),
    source: tableOf({
      cat: concatenate,
      chain: chainSource,
      empty: () => emptySource,
      error: failing,
      file: (file, reason) => isTruthy(file) ? fileSource(file, blockBytes) : unopened(reason),
      rewind,
      simplify: simplifySource,
      string: (text) =>
        isTruthy(text) ? stringSource(checkString(text, 1), blockBytes) : emptySource,
      table: tableSource,
    }),
    sink: tableOf({
      chain: chainSink,
      error: failing,
      file: (file, reason) => isTruthy(file) ? fileSink(file) : unopened(reason),
      null: () => nullSink,
      simplify: simplifySink,
      table(given): Results {
        const chunks = optTable(given, 1) ?? new LuaTable();
        return [tableSink(chunks), chunks];
      },
    }),
    pump: tableOf({ step: pumpStep, all: pumpAll }),
  });
}

export const LTN12_MODULES: Builtins = {
  ltn12: { load: openLtn12 },
};
