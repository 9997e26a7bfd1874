import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { testBeside } from "../compare.ts";

const setup = String.raw`
  P = require "posix"
  unistd, stat, time = require "posix.unistd", require "posix.sys.stat", require "posix.time"
  folder = assert(P.mkdtemp((os.getenv "TMPDIR" or "/tmp") .. "/posixXXXXXX"))
  function at(name) return folder .. "/" .. name end
  function here(...) return (show(...):gsub(folder:gsub("%p", "%%%0"), ".")) end
  function sorted(list) table.sort(list) return list end
  do local file = io.open(at "a.txt", "w") file:write "moon" file:close() end`;

testBeside("posix.so", "posix answers as luaposix does", {
  setup,
  versions: ["mixed", "5.3"],
  cases: String.raw`
    P.basename("/a/b/"), P.dirname("/a/b"), P.dirname("b"), P.basename("")
    P.mkdir(at "d"), here(P.mkdir(at "d"))
    P.link("a.txt", at "l", true), P.readlink(at "l"), here(P.realpath(at "l"))
    sorted(P.dir(folder))
    here(P.glob(at "*.txt")), P.fnmatch("*.t?t", "a.txt"), P.fnmatch("[!a]*", "a")
    P.chmod(at "a.txt", "rw-r-----"), P.stat(at "a.txt", "mode", "size", "type")
    P.chmod(at "a.txt", "o+r,u-w"), P.stat(at "a.txt").mode, P.stat(at "l").type
    stat.S_ISDIR(stat.stat(folder).st_mode), stat.lstat(at "l").st_size, here(stat.stat(at "none"))
    P.utime(at "a.txt", 1000, 2000), P.stat(at "a.txt", "mtime", "atime")
    P.access(at "a.txt", "r"), here(P.access(at "none", "f"))
    (function(fd) return unistd.read(fd, 2), unistd.lseek(fd, 1, unistd.SEEK_CUR), unistd.read(fd, 9), unistd.close(fd) end)(P.open(at "a.txt", P.O_RDONLY))
    P.getpasswd("root", "uid", "dir"), require("posix.pwd").getpwuid(0).pw_name, P.getgroup(0).name
    unistd.getuid(), unistd.getegid(), (P.uname "%s %m")
    time.strftime("%Y-%m-%d %H:%M", time.gmtime(86400 * 365)), time.gmtime(0)
    (time.strptime("2008-02-29 13", "%Y-%m-%d %H")).tm_yday
    P.setenv("POSIX_TEST", "1"), os.getenv "POSIX_TEST", P.getenv "POSIX_TEST", P.setenv("POSIX_TEST")
    P.crypt("moon", "ab"), P.crypt("moon", "$6$salt$"), P.crypt("moon", "$1$salt$")
    P.errno(P.ENOENT)
    P.unlink(at "l"), P.unlink(at "a.txt"), P.rmdir(at "d"), P.rmdir(folder)`,
});

Deno.test("posix says why it has no processes or signals", () => {
  assert.throws(() => runLua(`require("posix").fork()`), /posix.fork is not supported.*os.execute/);
  assert.throws(() => runLua(`require("posix.signal").signal(2)`), /belong to the supervisor/);
});
