/** The limits of `compare`. Flags change the first four. */

export const DEFAULT_MAX_URLS = 500;
/** Requests a second, to each server. */
export const DEFAULT_RATE = 20;
export const DEFAULT_MAX_BODY_BYTES = 8 * 2 ** 20;
export const DEFAULT_TIMEOUT_SECONDS = 30;
/** How often the old server is asked again, to learn where its own order varies. */
export const MAX_REPEATS = 12;
/** A page of which a larger share is masked counts as not compared. */
export const MAX_MASKED_SHARE = 0.5;
/** Texts that take more edits than this are shown as replaced whole, since diffing is quadratic. */
export const MAX_EDITS = 2000;
