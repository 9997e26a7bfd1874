#!/bin/sh
# The command of `npm install -g git+URL`. It builds the executable when it is first run, because
# npm leaves a dead link for a global package from git that has a script to build it.
# package.json calls Deno optional only so that `deno task` in a checkout does not fetch it.

package=$(command -p readlink -f "$0")
package=${package%/src/*}
for deno in "$MOONGATE_DENO" "$package"/node_modules/@deno/*/deno "$package"/../@deno/*/deno; do
  [ -x "$deno" ] && break
done
[ -x "$deno" ] || deno=deno

built=$package/dist/moongate
if [ ! -x "$built" ] && [ ! -w "$package" ]; then
  built=${XDG_CACHE_HOME:-$HOME/.cache}/moongate/built$package/moongate
fi
# Beside the source it cannot be stale, as npm replaces the whole folder.
if [ ! -x "$built" ] || { [ ! -x "$package/dist/moongate" ] && [ "$package" -nt "$built" ]; }; then
  "$deno" run --allow-all --quiet --config "$package/deno.json" \
    "$package/src/cli/build.ts" build "${built%/*}" </dev/null >/dev/null || {
    echo "moongate: Cannot build the program. Run it once as the user who installed it." >&2
    exit 1
  }
fi
MOONGATE_DENO=$deno exec "$built" "$@"
