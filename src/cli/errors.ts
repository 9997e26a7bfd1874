/** How the command fails: with one line that names the cause. */

/** The command line itself is wrong, which exits with status 2. */
export class UsageError extends Error {}
