/** How rules end a request before any script or file answers it. */
import { decodeUtf8 } from "../system/bytes.ts";
import { messageOf } from "../system/errors.ts";
import type { Header } from "../web/exchange.ts";
import { hasControls } from "../web/headers.ts";
import { HttpError } from "../web/http_error.ts";

/** Where a directive stands. The path is Unicode text. */
export interface Place {
  readonly path: string;
  readonly line: number;
}

/** A refusal, a redirect or a request for a password. `reason` is bytes, and is for the log. */
export class Answer extends HttpError {
  constructor(
    status: number,
    readonly reason: string,
    readonly place: Place | undefined = undefined,
    readonly headers: readonly Header[] = [],
  ) {
    super(status, `${place ? `${place.path}:${place.line}: ` : ""}${decodeUtf8(reason)}`);
  }
}

export const RESTATE =
  "restate the rule in terms that docs/apache-rules.md lists, or pass --no-htaccess";

/** Moongate cannot tell what Apache would have done, so it refuses. Its texts are bytes. */
export class Closed extends Answer {
  declare readonly place: Place;

  constructor(place: Place, readonly problem: string, readonly remedy: string = RESTATE) {
    super(403, `refused, since ${problem}. To serve it, ${remedy}`, place);
  }
}

export function refusal(place: Place | undefined, status = 403): Answer {
  return new Answer(status, "this rule refuses the request", place);
}

export function redirection(place: Place | undefined, status: number, location: string): Answer {
  return hasControls(location)
    ? new Answer(500, "the address to redirect to holds a control character", place)
    : new Answer(status, "this rule redirects the request", place, [["Location", location]]);
}

/** Has a test that cannot decide, such as a pattern at its match limit, close what it guards. */
export function closingOnFailure<Args extends unknown[], Result>(
  place: Place,
  test: (...args: Args) => Result,
): (...args: Args) => Result {
  return (...args) => {
    try {
      return test(...args);
    } catch (error) {
      if (error instanceof HttpError) throw error;
      const problem = `this line gave up on the request: ${messageOf(error)}`;
      throw new Closed(place, problem, "simplify the line");
    }
  };
}
