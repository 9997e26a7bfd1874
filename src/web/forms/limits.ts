/** What one query or form may hold, however large a body the site accepts. More is a 413. */

/** Names and values, or parts. */
export const MAX_FIELDS = 10_000;
/** Parts that are files. An API may open a descriptor for each. */
export const MAX_UPLOADS = 256;
/** The header lines of one part, together. */
export const MAX_PART_HEADER_BYTES = 16 * 1024;
/** All that is read into memory: everything but the contents of uploads. */
export const MAX_TEXT_BYTES = 64 * 1024 * 1024;
