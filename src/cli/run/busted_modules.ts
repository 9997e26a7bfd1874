/** The two small C modules that the test runner busted needs: lua-term's and LuaSystem 0.2's. */
import {
  type Builtins,
  checkFile,
  checkNumber,
  float,
  index,
  NONE,
  tableOf,
} from "../../lua/mod.ts";
import { gettime, sleep } from "../../modules/shared/clock.ts";

const STANDARD_STREAMS = ["stdin", "stdout", "stderr"] as const;

export const BUSTED_MODULES: Builtins = {
  "term.core": {
    setsGlobal: false,
    load(state) {
      const io = state.loaded.get("io");
      const streams = new Map(STANDARD_STREAMS.map((name) => [index(io, name), Deno[name]]));
      return tableOf({
        isatty: (file) => (checkFile(file, 1) ?? streams.get(file))?.isTerminal() ?? false,
      });
    },
  },
  "system.core": {
    setsGlobal: false,
    load: () =>
      tableOf({
        _VERSION: "LuaSystem 0.2.1",
        gettime: () => float(gettime()),
        monotime: () => float(performance.now() / 1000),
        sleep(seconds) {
          sleep(checkNumber(seconds, 1) * 1000);
          return NONE;
        },
      }),
  },
};
