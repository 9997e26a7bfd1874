import assert from "node:assert/strict";
import vm from "node:vm";
import { callService, DeadlineError, ServiceError } from "../../../src/system/bridge/mod.ts";
import { THREAD_SERVICE } from "../../../src/system/services.ts";

const TIMEOUT_MS = 60_000;
const echo = (value, delay = 0, timeout = TIMEOUT_MS) =>
  callService(THREAD_SERVICE, "echo", [value, delay], timeout);

Deno.test("the bridge carries values of any size both ways", () => {
  const value = { text: "\0\xff€", big: 2n ** 70n, bytes: new Uint8Array([1, 2]), no: undefined };
  assert.deepEqual(echo(value), value);
  for (let size = (128 << 10) - 80; size < (128 << 10) + 8; size++) {
    assert.equal(echo("x".repeat(size)).length, size);
  }
  const large = "\xe9moon".repeat(4 << 20);
  assert.ok(echo(large) === large);
});

Deno.test("a service's error reaches the caller", () => {
  assert.throws(
    () => callService(THREAD_SERVICE, "echo", [1, 1n], TIMEOUT_MS),
    (error) => error instanceof ServiceError && error.name === "TypeError",
  );
});

Deno.test("a late reply is never taken for a later call's", () => {
  echo("started");
  for (const late of ["small", "x".repeat(1 << 20)]) {
    assert.throws(() => echo(late, 200, 1), DeadlineError);
    assert.equal(echo("next", 300), "next");
  }
});

Deno.test("calls stay right after a timeout stops the caller at any point", () => {
  const padding = "x".repeat(200_000);
  let count = 0;
  globalThis.callForever = () => {
    for (;;) {
      const value = `${count++}${count % 3 === 0 ? padding : ""}`;
      assert.ok(echo(value) === value);
    }
  };
  const script = new vm.Script("callForever()");
  for (let round = 0; round < 150; round++) {
    assert.throws(() => script.runInThisContext({ timeout: 1 + round % 4 }), /timed out/);
    const value = `round ${round}${round % 2 === 0 ? padding : ""}`;
    assert.ok(echo(value) === value);
  }
  assert.ok(count > 0);
  delete globalThis.callForever;
});

Deno.test("the helper thread does not keep a process alive", async () => {
  const bridge = import.meta.resolve("../../../src/system/bridge/mod.ts");
  const { stdout, success } = await new Deno.Command(Deno.execPath(), {
    args: [
      "eval",
      `import { callService } from "${bridge}";
       import { THREAD_SERVICE } from "${new URL("../services.ts", bridge)}";
       console.log(callService(THREAD_SERVICE, "echo", ["done"], ${TIMEOUT_MS}));`,
    ],
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).output();
  assert.deepEqual([new TextDecoder().decode(stdout), success], ["done\n", true]);
});
