/** Why a request gets an error page. */
import { encodeUtf8, type LuaError, metamethod, protect, tostring } from "../../lua/mod.ts";
import { HttpError } from "../../web/http_error.ts";

/** Its text is bytes. */
export interface Failure {
  readonly status: number;
  readonly message: string;
  readonly traceback?: string;
  /** What visitors may be told: the cause, if that lies in what they sent. */
  readonly publicMessage?: string;
}

/** The cause of these lies in what the visitor sent or asked for, so the page may name it. */
const EXPLAINED_STATUSES = [400, 413, 501];

function statusAndDisclosure(cause: unknown): Pick<Failure, "status" | "publicMessage"> {
  if (!(cause instanceof HttpError)) return { status: 500 };
  const { status, message } = cause;
  return EXPLAINED_STATUSES.includes(status)
    ? { status, publicMessage: encodeUtf8(message) }
    : { status };
}

/** An error object is asked to describe itself, so a state must be running. */
export function failureOfScript({ value, message, traceback, cause }: LuaError): Failure {
  const described = metamethod(value, "__tostring") && protect(() => tostring(value));
  return {
    message: described && described.ok ? described.value : message,
    traceback,
    ...statusAndDisclosure(cause),
  };
}

/** For what is thrown outside Lua: a refusal, a fault of the system, or a bug of ours. */
export function failureOfGateway(thrown: unknown): Failure {
  const isExpected = thrown instanceof HttpError ||
    thrown instanceof Deno.errors.PermissionDenied;
  const text = thrown instanceof Error ? isExpected ? thrown.message : thrown.stack : undefined;
  const message = encodeUtf8(text ?? String(thrown));
  if (thrown instanceof Deno.errors.PermissionDenied) return { status: 403, message };
  return { message, ...statusAndDisclosure(thrown) };
}
