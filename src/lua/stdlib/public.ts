/** What the data and system libraries offer to modules. */
export { openBit, openBit32 } from "./bit.ts";
export { checkFile } from "./io/handles.ts";
export { flushFiles } from "./io/open_files.ts";
export { library } from "./library.ts";
export { formatDate } from "./os/time.ts";
export { type PathHook, setPathHook } from "./path_hook.ts";
export {
  chooseModule,
  inheritModulePolicy,
  type ModuleChoice,
  type ModulePolicy,
  setModulePolicy,
} from "./require/precedence.ts";
export { format as stringFormat, quoted } from "./string/format.ts";
export { find as stringFind, match as stringMatch } from "./string/search.ts";
