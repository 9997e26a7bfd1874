/** Xavante: handlers that the `xavante` section sets up, all in one long-lived state. */
import type { Contract } from "../../gateway/contract.ts";
import { sectionIn } from "../shared/sections.ts";
import type { ToolSupport } from "../shared/tool_support.ts";
import { translateTemplate } from "./libraries/code_web.ts";
import { XAVANTE_MODULES } from "./mod.ts";
import { XavanteHandlers } from "./resident/handlers.ts";
import { XAVANTE_SECTION } from "./section.ts";

export const XAVANTE: Contract = {
  modules: XAVANTE_MODULES,
  templates: [{ extensions: ["cw"], chunks: (text) => [translateTemplate(text)] }],
  section: XAVANTE_SECTION,
  extension: (settings, services) => new XavanteHandlers(settings, services),
};

export const XAVANTE_TOOLS: ToolSupport = {
  ranOn51: ["xavante"],
  claimedUrls: (settings) =>
    sectionIn(settings, XAVANTE_SECTION)?.places.map(([, path]) => path) ?? [],
};
