/** What the data and system libraries offer to modules. */
export {};
