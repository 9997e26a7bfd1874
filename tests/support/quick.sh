#!/bin/sh
# `deno task test:quick`: the tests that need nothing but Deno and Lua, on the checkout.
left_out="tests/cli tests/example_site tests/launchers tests/tools tests/lua/loading_test.ts"
left_out="$left_out tests/storage/concurrency_test.ts"

MOONGATE_TEST_QUICK=1 MOONGATE_TEST_CHECKOUT=1 FUZZ_SCALE=${FUZZ_SCALE:-0.25} \
  deno task -q test --ignore="$(echo "$left_out" | tr ' ' ,)" "$@"
status=$?
cat <<END
The quick run leaves out:
- the tests counted as ignored, each of which says why;
- the runs through the built executable, and three quarters of each property test's cases;
- $left_out
To run one of those, name it: deno task test tests/cli
END
exit $status
