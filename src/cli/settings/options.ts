/**
 * The one list of settings. The option `max_body` is `--max-body` on the command line,
 * `MOONGATE_MAX_BODY` in the environment, and `max_body` in `moongate.lua`.
 */
import type { Option } from "./option.ts";
import { SANDBOX_OPTIONS } from "./options/sandbox.ts";
import { SERVER_ONLY, SERVER_OPTIONS } from "./options/server.ts";
import { SITE_OPTIONS } from "./options/site.ts";

export * from "./option.ts";

export const OPTIONS: readonly Option[] = [...SITE_OPTIONS, ...SERVER_OPTIONS, ...SANDBOX_OPTIONS];

/** Those that still mean something without a supervisor and its workers. */
export const REQUEST_OPTIONS: readonly Option[] = OPTIONS.filter(({ name }) =>
  !SERVER_ONLY.includes(name)
);
