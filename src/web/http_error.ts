/**
 * A failure that calls for a status other than 500, such as a malformed form. Lua can catch it as
 * an ordinary error; if nothing does, the gateway finds it as the `cause` and sends its status.
 */
export class HttpError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/** The message is for the log alone. */
export function notFound(reason: string): HttpError {
  return new HttpError(404, reason);
}
