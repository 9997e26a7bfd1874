/** The limits on YAML text, which may be a visitor's. */

/** The parser holds about a hundred times the text in memory. */
export const MAX_YAML_BYTES = 2 << 20;
export const MAX_YAML_DEPTH = 200;
/** The values that all aliases of a text stand for. A few lines of them can stand for billions. */
export const MAX_ALIASED_VALUES = 1_000_000;
