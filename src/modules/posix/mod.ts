/** luaposix: files, paths, users, time, the environment and `crypt`. */
import { checkInteger, type LuaTable, tableOf } from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { systemCrypt } from "../shared/libcrypt.ts";
import { checkName, type Members } from "./calls.ts";
import { FLAGS, mkstemp, open, UNISTD_DESCRIPTORS } from "./descriptors.ts";
import { FCNTL } from "./fcntl.ts";
import { DIRENT, LIBGEN, statMembers, STDIO, STDLIB_FILES, UNISTD_FILES, UTIME } from "./files.ts";
import { flatMembers } from "./flat.ts";
import { FNMATCH, GLOB } from "./matching.ts";
import { SYSLOG, syslogConstants } from "./syslog.ts";
import { ENVIRONMENT, errnoMembers, UTSNAME } from "./system.ts";
import { nanosleep, TIME, timeOfDay } from "./time.ts";
import { GRP, identityMembers, PWD } from "./users.ts";

const PROCESSES = "a worker serves many requests, so start programs with os.execute or io.popen";
const OTHER_ABSENT =
  `accept bind connect getaddrinfo getopt getrlimit listen poll recv recvfrom rpoll
  send sendto setrlimit setsockopt shutdown socket socketpair statvfs tcgetattr tcsetattr times`;
const IN_SUBMODULE = "install luaposix, and require the part that has it, such as posix.sys.socket";

const SUBMODULES: Readonly<Record<string, () => Members>> = {
  "dirent": () => DIRENT,
  "errno": errnoMembers,
  "fcntl": () => ({ ...FLAGS, ...FCNTL, open, ...absent("posix", "posix_fadvise") }),
  "fnmatch": () => FNMATCH,
  "glob": () => GLOB,
  "grp": () => ({ ...GRP, ...absent("posix", "endgrent getgrent setgrent") }),
  "libgen": () => LIBGEN,
  "pwd": () => ({ ...PWD, ...absent("posix", "endpwent getpwent setpwent") }),
  "signal": () => absent("posix", "kill killpg raise signal", "signals belong to the supervisor"),
  "stdio": () => ({ ...STDIO, ...absent("posix", "ctermid fdopen fileno") }),
  "stdlib": () => ({
    ...STDLIB_FILES,
    ...ENVIRONMENT,
    mkstemp,
    ...absent("posix", "abort grantpt openpt ptsname unlockpt"),
  }),
  "sys.stat": statMembers,
  "sys.time": () => ({
    gettimeofday() {
      const [seconds, microseconds] = timeOfDay();
      return tableOf({ tv_sec: seconds, tv_usec: microseconds });
    },
  }),
  "sys.utsname": () => UTSNAME,
  "sys.wait": () => absent("posix", "wait", PROCESSES),
  "time": () => TIME,
  "unistd": () => ({
    ...UNISTD_FILES,
    ...UNISTD_DESCRIPTORS,
    ...identityMembers(),
    crypt: (password, salt) => systemCrypt(checkName(password, 1), checkName(salt, 2)),
    sleep: (seconds) => nanosleep(checkInteger(seconds, 1), 0),
    ...absent("posix", "_exit alarm dup dup2 exec execp fork nice pipe setpid", PROCESSES),
    ...absent("posix", "gethostid isatty pathconf sync sysconf tcgetpgrp tcsetpgrp ttyname"),
  }),
  "utime": () => UTIME,
};

function openFlat(): LuaTable {
  const newer = Object.assign({}, ...Object.values(SUBMODULES).map((members) => members()));
  return tableOf({
    ...flatMembers(newer),
    ...absent("posix", "execx pclose popen popen_pipeline spawn", PROCESSES),
    ...absent("posix", OTHER_ABSENT, IN_SUBMODULE),
    ...SYSLOG,
    version: "posix for Moongate / luaposix 33.4.0",
  }).setMetatable(syslogConstants());
}

export default {
  posix: openFlat,
  ...Object.fromEntries(
    Object.entries(SUBMODULES).map((
      [name, members],
    ) => [`posix.${name}`, () => tableOf(members())]),
  ),
} satisfies Openers;
