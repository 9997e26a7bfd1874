/** Xavante: handlers that the `xavante` section sets up, all in one long-lived state. */
import type { Contract } from "../../gateway/contract.ts";
import { translateTemplate } from "./libraries/code_web.ts";
import { XAVANTE_MODULES } from "./mod.ts";
import { XavanteHandlers } from "./resident/handlers.ts";
import { XAVANTE_SECTION } from "./section.ts";

export const XAVANTE: Contract = {
  modules: XAVANTE_MODULES,
  templates: [{ extensions: ["cw"], chunks: (text) => [translateTemplate(text)] }],
  section: XAVANTE_SECTION,
  extension: (settings, { contracts }) => new XavanteHandlers(settings, contracts),
};
