/** LTN12 sources and sinks on a socket, or on any object with its methods. */
import {
  checkNumber,
  checkString,
  isTruthy,
  type LuaFunction,
  LuaTable,
  type Results,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { callMethod } from "../../shared/objects.ts";
import { receiveHeaders } from "../headers.ts";
import { BLOCK_BYTES } from "../../ltn12/mod.ts";

/** A callable table, so that `select` can watch it. */
function selectable(socket: Value, transfer: (chunk: Value) => Results): LuaTable {
  return tableOf({
    getfd: () => callMethod(socket, "getfd"),
    dirty: () => callMethod(socket, "dirty"),
  }).setMetatable(tableOf({ __call: (_self, chunk) => transfer(chunk) }));
}

function keepOpenSink(socket: Value): LuaTable {
  return selectable(socket, (chunk) => isTruthy(chunk) ? callMethod(socket, "send", chunk) : 1);
}

function closingSink(socket: Value): LuaTable {
  return selectable(socket, (chunk) => {
    if (isTruthy(chunk)) return callMethod(socket, "send", chunk);
    callMethod(socket, "close");
    return 1;
  });
}

function chunkedSink(socket: Value): LuaTable {
  return selectable(socket, (chunk) => {
    // Filters give empty chunks, and on the wire one would end the body.
    if (chunk === "") return 1;
    const data = isTruthy(chunk) ? checkString(chunk, 1) : "";
    return callMethod(socket, "send", `${data.length.toString(16).toUpperCase()}\r\n${data}\r\n`);
  });
}

function lengthSource(socket: Value, length: Value): LuaTable {
  let left = checkNumber(length, 3);
  return selectable(socket, () => {
    if (!(left >= 1)) return undefined;
    const [chunk, reason] = callMethod(socket, "receive", Math.min(BLOCK_BYTES, left));
    if (typeof chunk !== "string") return [undefined, reason];
    left -= chunk.length;
    return chunk;
  });
}

function untilClosedSource(socket: Value): LuaTable {
  let hasEnded = false;
  return selectable(socket, () => {
    if (hasEnded) return undefined;
    const [chunk, reason, partial] = callMethod(socket, "receive", BLOCK_BYTES);
    if (!isTruthy(reason)) return chunk;
    if (reason !== "closed") return [undefined, reason];
    callMethod(socket, "close");
    hasEnded = true;
    return partial;
  });
}

/** Trailers are added to `headers`. */
function chunkedSource(socket: Value, headers: Value): LuaTable {
  return selectable(socket, () => {
    const [line, reason] = callMethod(socket, "receive");
    if (typeof line !== "string") return [undefined, reason];
    const digits = /^\s*([\da-f]+)\s*(;|$)/i.exec(line)?.[1];
    if (digits === undefined) return [undefined, "invalid chunk size"];
    const size = parseInt(digits, 16);
    if (size === 0) {
      const trailers = headers instanceof LuaTable ? headers : new LuaTable();
      return [undefined, receiveHeaders(socket, trailers)[1]];
    }
    const [chunk, failure] = callMethod(socket, "receive", size);
    if (isTruthy(chunk)) callMethod(socket, "receive");
    return [chunk, failure];
  });
}

export const SINKS = {
  "close-when-done": closingSink,
  default: keepOpenSink,
  "http-chunked": chunkedSink,
  "keep-open": keepOpenSink,
} satisfies Record<string, LuaFunction>;

export const SOURCES = {
  "by-length": lengthSource,
  default: untilClosedSource,
  "http-chunked": chunkedSource,
  "until-closed": untilClosedSource,
} satisfies Record<string, LuaFunction>;
