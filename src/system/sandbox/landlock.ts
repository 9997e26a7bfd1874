/** Landlock: the kernel's rules for files, programs and TCP ports. See landlock(7). */
import { check, cString, describeErrno, errno } from "../libc.ts";
import { kernel, syscall } from "./kernel.ts";
import type { Rights } from "./rights.ts";

const CREATE_RULESET = 444;
const ADD_RULE = 445;
const RESTRICT_SELF = 446;
const ASK_VERSION = 1;
const PATH_RULE = 1;
const PORT_RULE = 2;

/** The first version with rules for TCP, from Linux 6.7. */
const OLDEST_VERSION = 4;
const DEVICE_CONTROL_VERSION = 5;
const SCOPE_VERSION = 6;

const EXECUTE = 1 << 0;
const WRITE_FILE = 1 << 1;
const READ_FILE = 1 << 2;
const READ_FOLDER = 1 << 3;
const REMOVE_FOLDER = 1 << 4;
const REMOVE_FILE = 1 << 5;
const MAKE_FOLDER = 1 << 7;
const MAKE_FILE = 1 << 8;
const MAKE_PIPE = 1 << 10;
const MOVE_BETWEEN_FOLDERS = 1 << 13;
const TRUNCATE = 1 << 14;
const CONTROL_DEVICE = 1 << 15;

/** The kernel refuses a rule that gives a file any other right. */
const FILE_RIGHTS = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE;
const READ = READ_FILE | READ_FOLDER;
/** Symbolic links are left out: a web server, which is not confined, would follow them. */
const WRITE = READ | WRITE_FILE | TRUNCATE | REMOVE_FOLDER | REMOVE_FILE | MAKE_FOLDER |
  MAKE_FILE | MAKE_PIPE | MOVE_BETWEEN_FOLDERS;

const BIND_TCP = 1;
const CONNECT_TCP = 2;
const ABSTRACT_SOCKETS_AND_SIGNALS = 3;

const O_PATH = 0o10000000;
const O_CLOEXEC = 0o2000000;
/** What a rule gets for a pipe, such as /dev/stderr can be. Landlock does not restrict those. */
const EBADFD = 77;

/** What Moongate itself needs, beyond the site's rights. */
export interface OwnFiles {
  readonly run: readonly string[];
  readonly writeOnly: readonly string[];
}

/** Throws unless this kernel has all that the sandbox needs. */
export function landlockVersion(): number {
  const version = syscall(CREATE_RULESET, 0, 0, ASK_VERSION);
  if (version >= OLDEST_VERSION) return version;
  const found = version < 0 ? `has none (${describeErrno()})` : `has version ${version}`;
  throw new Error(
    `Cannot enforce --sandbox: it needs Landlock ${OLDEST_VERSION}, from Linux 6.7, and this ` +
      `system ${found}. Use a newer kernel with landlock in its lsm= list, or leave out --sandbox`,
  );
}

/** Binds the calling thread, and whatever it starts from now on. */
export function restrictFiles(rights: Rights, own: OwnFiles): void {
  const version = landlockVersion();
  const ports = rights.net.flatMap((grant) => grant.socket === undefined ? [grant.port] : []);
  const handled = BigUint64Array.from([
    (version >= DEVICE_CONTROL_VERSION ? CONTROL_DEVICE << 1 : CONTROL_DEVICE) - 1,
    ports.includes(undefined) ? BIND_TCP : BIND_TCP | CONNECT_TCP,
    version >= SCOPE_VERSION ? ABSTRACT_SOCKETS_AND_SIGNALS : 0,
  ], BigInt);
  const ruleset = check(syscall(CREATE_RULESET, handled, handled.byteLength), "make a sandbox");
  for (const path of rights.read) allowPath(ruleset, path, READ);
  for (const path of rights.write) allowPath(ruleset, path, WRITE);
  for (const path of [...rights.run, ...own.run]) allowPath(ruleset, path, READ | EXECUTE);
  for (const path of own.writeOnly) allowPath(ruleset, path, WRITE_FILE);
  if (ports.length > 0) allowPort(ruleset, 0, BIND_TCP);
  if (!ports.includes(undefined)) ports.forEach((port) => allowPort(ruleset, port!, CONNECT_TCP));
  check(syscall(RESTRICT_SELF, ruleset), "enter the sandbox");
  kernel().close(ruleset);
}

/** A path that cannot be reached gets no rule, and so stays refused. */
function allowPath(ruleset: number, path: string, access: number): void {
  const descriptor = kernel().open(cString(path), O_PATH | O_CLOEXEC);
  if (descriptor < 0) return;
  const { isDirectory } = Deno.statSync(`/proc/self/fd/${descriptor}`);
  const rule = BigUint64Array.from(
    [isDirectory ? access : access & FILE_RIGHTS, descriptor],
    BigInt,
  );
  const result = syscall(ADD_RULE, ruleset, PATH_RULE, rule);
  if (result < 0 && errno() !== EBADFD) check(result, `allow ${path} in the sandbox`);
  kernel().close(descriptor);
}

function allowPort(ruleset: number, port: number, access: number): void {
  const rule = BigUint64Array.from([access, port], BigInt);
  check(syscall(ADD_RULE, ruleset, PORT_RULE, rule), `allow port ${port} in the sandbox`);
}
