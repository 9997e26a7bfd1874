/** The id that ties a visitor's error page to lines in the logs. */

const GIVEN_ID = /^[\w@-]{8,64}$/;
let prefix: string | undefined;
let count = 0;

/** nginx's `$request_id` as REQUEST_ID, or Apache's UNIQUE_ID, or else a new one. */
export function requestId(variables?: ReadonlyMap<string, string>): string {
  const given = variables?.get("REQUEST_ID") ?? variables?.get("UNIQUE_ID");
  if (given !== undefined && GIVEN_ID.test(given)) return given;
  prefix ??= `${crypto.randomUUID().slice(0, 8)}-`;
  return prefix + ++count;
}
