/** `smtp.message`: a mail, with any nesting of parts, as an LTN12 source. */
import {
  call,
  formatDate,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  toList,
  type Value,
} from "../../../lua/mod.ts";
import { optionalText, textOf } from "../../shared/objects.ts";
import { formatHeaders, type Headers, headersOf } from "../headers.ts";
import { VERSION } from "../socket.ts";

/** Text, or a source to drain. */
type Piece = string | LuaFunction;

function* piecesOf(part: Value, headers: Headers): Generator<Piece> {
  const body = index(part, "body");
  const type = headers.get("content-type");
  if (!(body instanceof LuaTable)) {
    yield formatHeaders(headers.set("content-type", type ?? 'text/plain; charset="iso-8859-1"'));
    yield typeof body === "function" ? body : textOf(body ?? "", "the body of a message");
    return;
  }
  // Random, so that no visitor's text can hold it.
  const boundary = crypto.randomUUID();
  headers.set("content-type", `${type ?? "multipart/mixed"}; boundary="${boundary}"`);
  yield formatHeaders(headers);
  const [preamble, epilogue] = [optionalText(body, "preamble"), optionalText(body, "epilogue")];
  if (preamble !== undefined) yield `${preamble}\r\n`;
  for (const inner of body.toArray()) {
    yield `\r\n--${boundary}\r\n`;
    yield* piecesOf(inner, headersOf(index(inner, "headers")));
  }
  yield `\r\n--${boundary}--\r\n\r\n`;
  if (epilogue !== undefined) yield `${epilogue}\r\n`;
}

/** Every header is checked here, before anything is sent. */
export function messageSource(message: LuaTable, defaultZone: string): LuaFunction {
  const zone = optionalText(message, "zone") ?? defaultZone;
  const headers = new Map([
    ["date", formatDate("!%a, %d %b %Y %H:%M:%S ") + zone],
    ["x-mailer", VERSION],
    ...headersOf(index(message, "headers")),
    ["mime-version", "1.0"],
  ]);
  const pieces = [...piecesOf(message, headers)].reverse();
  return () => {
    for (let piece; typeof (piece = pieces.at(-1)) === "function"; pieces.pop()) {
      const [chunk, reason] = toList(call(piece));
      if (isTruthy(reason)) return [undefined, reason];
      if (isTruthy(chunk)) return chunk;
    }
    return pieces.pop();
  };
}
