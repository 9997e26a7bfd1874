/** `mime`: the low-level functions, and LTN12 filters made of them. */
import {
  type Builtins,
  checkInteger,
  type LuaFunction,
  type LuaTable,
  optInteger,
  optString,
  requireModule,
  tableOf,
} from "../../lua/mod.ts";
import { chooser } from "../socket/calls.ts";
import { cycle } from "../ltn12/filters.ts";
import {
  type Coding,
  CRLF,
  FROM_BASE64,
  FROM_QUOTED_PRINTABLE,
  TO_BASE64,
  TO_QUOTED_PRINTABLE,
} from "./codings.ts";
import {
  normalize,
  PLAIN_WRAPPING,
  QUOTED_WRAPPING,
  stuffDots,
  wrap,
  type Wrapping,
} from "./lines.ts";

const LINE_WIDTH = 76;

function coder(coding: Coding): LuaFunction {
  return (first, second, lineEnd) => {
    const start = optString(first, 1);
    if (start === undefined) return [undefined, undefined];
    const more = optString(second, 2);
    const [output, pending] = coding.convert(start + (more ?? ""), optString(lineEnd, 3) ?? CRLF);
    if (more !== undefined) return [output, pending];
    return [output + coding.finish(pending) || undefined, undefined];
  };
}

function wrapper(wrapping: Wrapping): LuaFunction {
  return (state, chunk, length) => {
    const left = checkInteger(state, 1);
    const text = optString(chunk, 2);
    const width = optInteger(length, 3) ?? LINE_WIDTH;
    if (text !== undefined) return wrap(text, left, width, wrapping);
    return [left < width ? wrapping.lineBreak : undefined, width];
  };
}

const eol: LuaFunction = (state, chunk, lineEnd) => {
  const last = checkInteger(state, 1);
  const text = optString(chunk, 2);
  return text === undefined ? [undefined, 0] : normalize(text, last, optString(lineEnd, 3) ?? CRLF);
};

const dot: LuaFunction = (state, chunk) => {
  const matched = checkInteger(state, 1);
  const text = optString(chunk, 2);
  return text === undefined ? [undefined, 2] : stuffDots(text, matched);
};

function openMime(): LuaTable {
  // Scripts count on the global that this sets.
  requireModule("ltn12");
  const [b64, unb64] = [coder(TO_BASE64), coder(FROM_BASE64)];
  const [qp, unqp] = [coder(TO_QUOTED_PRINTABLE), coder(FROM_QUOTED_PRINTABLE)];
  const [wrp, qpwrp] = [wrapper(PLAIN_WRAPPING), wrapper(QUOTED_WRAPPING)];
  const wrapText: LuaFunction = (width = LINE_WIDTH) => cycle(wrp, width, width);
  const encodet = tableOf({
    base64: () => cycle(b64, ""),
    "quoted-printable": (mode) => cycle(qp, "", mode === "binary" ? "=0D=0A" : CRLF),
  });
  const decodet = tableOf({
    base64: () => cycle(unb64, ""),
    "quoted-printable": () => cycle(unqp, ""),
  });
  const wrapt = tableOf({
    base64: wrapText,
    default: wrapText,
    text: wrapText,
    "quoted-printable": () => cycle(qpwrp, LINE_WIDTH, LINE_WIDTH),
  });
  return tableOf({
    _VERSION: "MIME 1.0.3",
    ...{ b64, unb64, qp, unqp, wrp, qpwrp, eol, dot, encodet, decodet, wrapt },
    encode: chooser(encodet),
    decode: chooser(decodet),
    wrap: chooser(wrapt),
    normalize: (lineEnd) => cycle(eol, 0, lineEnd),
    stuff: () => cycle(dot, 2),
  });
}

export const MIME_MODULES: Builtins = {
  "mime": { load: openMime },
  "mime.core": { load: () => requireModule("mime"), setsGlobal: false, yieldsTo: "nobody" },
};
