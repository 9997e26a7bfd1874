/** The settings that confine a site. */
import type { Option } from "../option.ts";

export const SANDBOX_OPTIONS: readonly Option[] = [];
