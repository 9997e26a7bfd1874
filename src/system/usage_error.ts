/** The command line itself is wrong, which exits with status 2. */
export class UsageError extends Error {}
