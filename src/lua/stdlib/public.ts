/** What the data and system libraries offer to modules. */
export { openBit, openBit32 } from "./bit.ts";
export { checkFile, FILE } from "./io/handles.ts";
export { flushFiles } from "./io/open_files.ts";
export { StandardStream } from "./io/standard_streams.ts";
export { library } from "./library.ts";
export { formatDate } from "./os/time.ts";
export { type PathHook, setPathHook } from "./path_hook.ts";
export { findAnyCLibrary } from "./require/c_libraries.ts";
export {
  type CLoader,
  inheritModulePolicy,
  type LoadFailure,
  type ModulePolicy,
  modulePolicy,
  setModulePolicy,
} from "./require/policy.ts";
export { type Resolution, resolveModule } from "./require/resolve.ts";
export { format as stringFormat, quoted } from "./string/format.ts";
export { find as stringFind, match as stringMatch } from "./string/search.ts";
