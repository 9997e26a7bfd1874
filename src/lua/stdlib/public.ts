/** What the data and system libraries offer to modules. */
export { format as stringFormat } from "./string/format.ts";
export { gsub as stringGsub } from "./string/gsub.ts";
export { find as stringFind, match as stringMatch } from "./string/search.ts";
