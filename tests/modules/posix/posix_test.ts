import assert from "node:assert/strict";
import { moongate } from "../../cli/command.ts";
import { runLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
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
    (function(fd) return unistd.write(fd, "a"), unistd.lseek(fd, 0, 0), unistd.write(fd, "b"), unistd.close(fd), io.open(at "a.txt"):read "*a" end)(P.open(at "a.txt", P.O_WRONLY + P.O_APPEND + P.O_TRUNC))
    (function(fd) return P.fcntl(fd, P.F_SETFL, P.O_NONBLOCK), P.fcntl(fd, P.F_GETFL) % 4096, P.fcntl(fd, 9999) end)(P.open(at "a.txt", P.O_RDWR))
    P.fcntl(P.open(at "a.txt", P.O_RDONLY + P.O_NONBLOCK), P.F_SETLK, { l_type = P.F_WRLCK, l_whence = 0, l_start = 0, l_len = 0 })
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

const LUAPOSIX = ["lua5.3", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.3/posix.so`];

testWith(LUAPOSIX, "a lock from fcntl keeps other programs out of its range, until it ends", () => {
  using folder = tempFolder({
    "try.lua": `local F = require "posix.fcntl"
      local range = { l_type = F.F_WRLCK, l_whence = 0, l_start = tonumber(arg[2]), l_len = 1 }
      io.write(F.fcntl(F.open(arg[1], F.O_RDWR), F.F_SETLK, range) and "free" or "locked")`,
    "data": "",
  });
  const source = `local F, file = require "posix.fcntl", "${folder.path}/data"
    local function try(at) return io.popen("lua5.3 ${folder.path}/try.lua " .. file .. " " .. at):read "*a" end
    local fd, range = F.open(file, F.O_RDWR), { l_type = F.F_WRLCK, l_whence = 0, l_start = 0, l_len = 5 }
    print(F.fcntl(fd, F.F_SETLKW, range), try(4), try(5))
    range.l_type = F.F_UNLCK
    print(F.fcntl(fd, F.F_SETLK, range), try(4))
    range.l_type = F.F_RDLCK
    print(F.fcntl(fd, F.F_GETLK, range), range.l_type == F.F_UNLCK, F.fcntl(fd + 100, F.F_GETFL))`;
  assert.equal(
    runLua(source),
    "0\tlocked\tfree\n0\tfree\n0\ttrue\tnil\tfcntl: Bad file descriptor\t9\n",
  );
});

testWith(LUAPOSIX, "the installed luaposix's sockets work with the built-in unistd", () => {
  const source = `local S, unistd = require "posix.sys.socket", require "posix.unistd"
    local one, other = S.socketpair(S.AF_UNIX, S.SOCK_STREAM, 0)
    print(unistd.write(one, "hi"), unistd.read(other, 100), unistd.close(one), unistd.close(other))`;
  assert.equal(runLua(source, { site: { cRocks: true } }), "2\thi\t0\t0\n");
});

testWith(["/usr/share/zoneinfo/Europe/Paris"], "strftime's %z follows the zone", async () => {
  const source = `local P, T = require "posix", require "posix.time"
    for _, it in ipairs { P, T } do
      print(it.strftime("%z %Z", it.localtime(0)), it.strftime("%z %Z", it.localtime(1720000000)),
        it.strftime("%z", it.gmtime(1720000000)))
    end`;
  const { stdout } = await moongate(["run", "-e", source], { env: { TZ: "Europe/Paris" } });
  assert.equal(stdout, "+0100 CET\t+0200 CEST\t+0000\n".repeat(2));
});
