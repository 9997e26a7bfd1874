/**
 * Opens a C module so that its `lua_*` symbols come from one version's liblua.
 *
 * A module names no liblua: it expects the interpreter to export those symbols. Making a liblua
 * global would bind the modules of every version to the first one. So the linker is given a small
 * library of ours that depends on liblua and on the module, and it binds those two to each other.
 */
import { decodePath, encodeUtf8, toBytes } from "../bytes.ts";
import { absolute } from "../files/mod.ts";
import { check, size } from "../libc.ts";
import type { Liblua } from "./api.ts";
import { libc } from "./c_library.ts";
import { libraryThatNeeds } from "./elf.ts";

const RTLD_NOW = 2;
const RTLD_NOLOAD = 4;
/** Deno exports symbols of its own, such as libuv's, which must not replace a module's. */
const RTLD_DEEPBIND = 8;
const RTLD_GLOBAL = 0x100;
const MFD_CLOEXEC = 1;

/** The version that each open module is bound to, by the address of its handle. */
const bindings = new Map<bigint, Liblua>();

function dlopen(name: string, flags: number): Deno.PointerValue {
  return libc().dlopen(toBytes(`${name}\0`), RTLD_NOW | flags);
}

function linkerMessage(): string {
  return encodeUtf8(Deno.UnsafePointerView.getCString(libc().dlerror()!));
}

/** Gives the linker's message if it fails. */
function link(name: string, liblua: Liblua): string | undefined {
  const bytes = libraryThatNeeds([liblua.file, name]);
  const descriptor = check(libc().memfd_create(toBytes("rock\0"), MFD_CLOEXEC), "load a C module");
  check(libc().write(descriptor, bytes, size(bytes.length)), "load a C module");
  // The descriptor stays open, since the linker would take its name for this library again.
  if (dlopen(`/proc/self/fd/${descriptor}`, RTLD_DEEPBIND) !== null) return undefined;
  const message = linkerMessage();
  libc().close(descriptor);
  return message;
}

/**
 * A handle, or the reason for none. `file` is bytes, and as for `dlopen`, one without a slash is
 * looked for among the system's libraries. A module stays open until the process ends.
 */
export function openModule(
  file: string,
  liblua: Liblua,
  isGlobal = false,
): Deno.PointerObject | string {
  // The linker remembers a library by its name, whatever the working folder is by then.
  const name = file.includes("/") ? encodeUtf8(absolute(decodePath(file))) : file;
  const open = (): Deno.PointerValue => dlopen(name, RTLD_NOLOAD | (isGlobal ? RTLD_GLOBAL : 0));
  const failure = open() === null ? link(name, liblua) : undefined;
  if (failure !== undefined) return failure.replace(name, () => file);
  const handle = open()!;
  const address = Deno.UnsafePointer.value(handle);
  const bound = bindings.get(address) ?? liblua;
  bindings.set(address, bound);
  return bound === liblua || isGlobal ? handle : `${file}: this process has loaded it for Lua ` +
    `${bound.release}, so Lua ${liblua.release} needs a build of its own`;
}

/** The address of a function, or the reason for none. */
export function findSymbol(module: Deno.PointerObject, name: string): Deno.PointerObject | string {
  return libc().dlsym(module, toBytes(`${name}\0`)) ?? linkerMessage();
}
