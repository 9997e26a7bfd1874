#!/bin/sh
# Moongate @VERSION@, MIT licence. The program is the JSON near the end of this file. On first use
# it is unpacked to a private folder, where Deno also keeps V8's code cache.
# Until it starts Deno, a run after the first starts no other programs than cksum and perl.

fail() {
  echo "moongate: $1" >&2
  exit 1
}

find_deno() {
  @FIND_OWN_DENO@
  for _deno in "$MOONGATE_DENO" "$_own"; do
    [ -x "$_deno" ] && return
  done
  _deno=deno
  command -v deno >/dev/null && return
  for _deno in /usr/local/bin/deno /usr/bin/deno "${HOME:+$HOME/.deno/bin/deno}"; do
    [ -x "$_deno" ] && return
  done
  fail "Cannot find Deno: put it on PATH, or set MOONGATE_DENO to its path"
}

# Code runs from this folder, so it must be one that no other user can have prepared.
find_cache() {
  _cache=${MOONGATE_CACHE:-$CACHE_DIRECTORY}
  [ -n "$_cache" ] && return
  # A web server's user has no home that it owns, and what is there may be served.
  if [ -O "$HOME" ]; then
    _cache=${XDG_CACHE_HOME:-$HOME/.cache}/moongate
    [ -d "$_cache" ] || command -p mkdir -p -m 700 "$_cache" 2>/dev/null
    [ -O "$_cache" ] && [ -w "$_cache" ] && return
  fi
  for _shared in /var/tmp "${TMPDIR:-/tmp}"; do
    for _cache in "$_shared"/moongate-cache.*; do
      [ -O "$_cache" ] && [ -d "$_cache" ] && [ ! -L "$_cache" ] && return
    done
    _cache=$(command -p mktemp -d "$_shared/moongate-cache.XXXXXXXX" 2>/dev/null) && return
  done
  fail "Cannot find a folder to unpack to: set MOONGATE_CACHE to a private one"
}

# V8 reserves 48 GiB of addresses, of which it uses little. No flag changes that.
check_address_space() {
  ulimit -S -v unlimited 2>/dev/null && return
  _kilobytes=$(ulimit -H -v 2>/dev/null) && ulimit -S -v "$_kilobytes" 2>/dev/null || return 0
  [ "$_kilobytes" -ge $((50 << 20)) ] || fail "Deno needs 50 GiB of address space, and \
ulimit -v (RLimitMEM in Apache, LimitAS in systemd) allows $((_kilobytes >> 10)) MiB: lift that limit"
}

# A file that is missing, cut short or damaged makes this run unpack the program again.
is_unpacked() {
  _sums=$(exec 2>/dev/null && CDPATH= cd "$_program" && command -p cksum @FILES@)
  [ "$_sums" = '@CHECKSUMS@' ]
}

start() {
  # V8 must stop short of the system's limit on the stack.
  _v8=@ENGINE_FLAGS@,--stack-size=@STACK_SIZE@
  ulimit -S -s 8192 2>/dev/null || _v8=@ENGINE_FLAGS@,--stack-size=$(($(ulimit -s) * 3 / 4))
  _entry=mod.js
  case $_cgi$_MOONGATE_LINGER in yes | yescold* | yesnone) _entry=cgi.js _v8=$_v8,@HEAP_FLAGS@ ;; esac
  exec "$_deno" run --allow-all --unstable-kv @PROGRAM_FLAGS@ --v8-flags="$_v8" \
    "$_program/$_entry" "$@"
}

# Apache passes a query such as "profile" as an argument, which is then no command.
are_query_words() (
  IFS=+
  [ "$*" = "$QUERY_STRING" ]
)

# With the setting `linger`, a server that an earlier request left behind may answer this one.
hand_over() {
  case $_MOONGATE_LINGER in '' | start*) ;; *) return ;; esac
  [ -d "$_cache/linger" ] && [ -x /usr/bin/perl ] || return
  export PERL_SKIP_LOCALE_INIT=1
  exec /usr/bin/perl -e @FRONT@ -- "$_cache/linger" @DIGEST@ "$@"
}

# An order to reload must not end a server that has yet to listen for it.
case $1 in serve | fastcgi) trap '' HUP USR1 USR2 ;; esac
# A write past `ulimit -f`, even to Deno's own cache, must fail and not end the process.
case $1 in run) ;; *) trap '' XFSZ ;; esac
# A visitor's Proxy header arrives as HTTP_PROXY, which Deno's HTTP client would obey.
[ -n "$GATEWAY_INTERFACE" ] && unset HTTP_PROXY
_cgi=${GATEWAY_INTERFACE:+yes}
case $1 in @OTHER_COMMANDS@) [ -n "$_cgi" ] && are_query_words "$@" || _cgi= ;; esac
[ -n "$GATEWAY_INTERFACE" ] || [ "$1" = config ] && export MOONGATE_EXECUTABLE="$0"
find_cache
_program=$_cache/@VERSION@-@DIGEST@
export DENO_DIR="${DENO_DIR:-$_cache/deno}" DENO_NO_UPDATE_CHECK=1
# Deno would put a `node` of its own on PATH. Where there was no PATH, commands would find no other.
export DENO_DISABLE_NODE_SHIM=1
if [ -n "$_cgi" ]; then
  export @HEAP_VARIABLE@=@MEMORY@
  hand_over "$@"
fi
check_address_space
find_deno
is_unpacked && start "$@"

# Each file appears whole, so that several first runs can do this at once.
"$_deno" eval --no-config --no-lock '
  try {
    for (const [name, text] of Object.entries(await new Response(Deno.stdin.readable).json())) {
      const path = `${Deno.args[0]}/${name}`;
      Deno.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true, mode: 0o700 });
      Deno.writeTextFileSync(`${path}.${Deno.pid}`, text, { mode: 0o600 });
      Deno.renameSync(`${path}.${Deno.pid}`, path);
    }
  } catch (error) {
    console.error("moongate: Cannot unpack, so set MOONGATE_CACHE: %s", error.message);
    Deno.exit(1);
  }
' "$_program" <<'PROGRAM' || exit 1
@PROGRAM@
PROGRAM
start "$@"
