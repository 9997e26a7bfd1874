import assert from "node:assert/strict";
import * as fc from "fast-check";
import { lookBehindProxies, trustIn } from "../../src/web/forwarded.ts";
import { hostOf, visitorOrigin } from "../../src/web/origin.ts";
import { fuzzRuns } from "../support/fuzz.ts";

const isTrusted = trustIn(["127.0.0.1", "10.0.0.0/8", "fd00::/8", "unix:"]);

function urlOf(variables) {
  const origin = visitorOrigin((name) => variables.get(name));
  return `${origin.scheme}://${hostOf(origin)}`;
}

/** `headers` are named without their `HTTP_`, and X stands for X_FORWARDED. */
function seenBehind(headers, peer = "127.0.0.1", header = undefined) {
  const variables = new Map([
    ...Object.entries({ REMOTE_ADDR: peer, HTTP_HOST: "own", SERVER_PORT: "8080" }),
    ...Object.entries(headers).map(([name, value]) => [
      `HTTP_${name.replace(/^X_/, "X_FORWARDED_")}`,
      value,
    ]),
  ]);
  lookBehindProxies(variables, { isTrusted, header });
  const once = [...variables];
  // A request that is passed to the resident is looked at twice.
  lookBehindProxies(variables, { isTrusted, header });
  assert.deepEqual([...variables], once);
  return `${variables.get("REMOTE_ADDR")} ${urlOf(variables)}`;
}

Deno.test("a trusted proxy is believed about the visitor", () => {
  const cases = [
    [{}, "127.0.0.1 http://own"],
    [{ X_FOR: "192.0.2.1", X_PROTO: "https" }, "192.0.2.1 https://own"],
    [{ X_PROTO: "HTTPS", X_HOST: "a.test:8443" }, "127.0.0.1 https://a.test:8443"],
    [{ X_HOST: "a.test", X_PORT: "81" }, "127.0.0.1 http://a.test:81"],
    [{ X_FOR: "198.51.100.7, 192.0.2.1, 10.1.1.1" }, "192.0.2.1 http://own"],
    [{ X_FOR: "10.2.2.2,10.1.1.1" }, "10.2.2.2 http://own"],
    [{ X_FOR: "192.0.2.1, fd00::1", X_PROTO: "https, http" }, "192.0.2.1 https://own"],
    [{ X_FOR: "192.0.2.1", X_HOST: "forged.test, a.test" }, "192.0.2.1 http://a.test"],
    [{ X_FOR: "192.0.2.1:5000" }, "192.0.2.1 http://own"],
    [{ X_FOR: "::ffff:192.0.2.1" }, "192.0.2.1 http://own"],
    [{ X_FOR: "192.0.2.1", FORWARDED: "for=10.9.9.9;host=forged.test" }, "192.0.2.1 http://own"],
    [{ FORWARDED: 'For="[2001:db8::1]:47";proto=https;host="a:1"' }, "2001:db8::1 https://a:1"],
    [{ FORWARDED: "for=192.0.2.1;proto=https, for=10.1.1.1;proto=http" }, "192.0.2.1 https://own"],
    [{ FORWARDED: 'for="10.9.9.9, for=192.0.2.1' }, "192.0.2.1 http://own"],
    [{ FORWARDED: "for=192.0.2.1, for=unknown;proto=https" }, "127.0.0.1 https://own"],
    [{ X_FOR: "999.1.1.1", X_HOST: "a/b", X_PORT: "70000", X_PROTO: "x" }, "127.0.0.1 http://own"],
  ];
  for (const [headers, expected] of cases) {
    assert.equal(seenBehind(headers), expected, JSON.stringify(headers));
  }
  assert.equal(seenBehind({ X_FOR: "192.0.2.1" }, "unix:"), "192.0.2.1 http://own");
});

Deno.test("only the header that the operator names gives the address", () => {
  const others = { X_FOR: "192.0.2.1", X_PROTO: "https" };
  const all = { ...others, FORWARDED: "for=192.0.2.2;host=a.test", TRUE_CLIENT_IP: "192.0.2.3" };
  const seen = (header, headers = all) => seenBehind(headers, "127.0.0.1", header);
  assert.equal(seen("x-forwarded-for"), "192.0.2.1 https://own");
  assert.equal(seen("Forwarded"), "192.0.2.2 http://a.test");
  assert.equal(seen("True-Client-IP"), "192.0.2.3 https://own");
  assert.equal(seen("Forwarded", others), "127.0.0.1 http://own");
  assert.equal(seen("X-Forwarded-For", { FORWARDED: "for=192.0.2.2" }), "127.0.0.1 http://own");
});

Deno.test("nobody else is believed", () => {
  const headers = { X_FOR: "10.1.1.1", X_PROTO: "https", X_HOST: "a", FORWARDED: "host=b" };
  assert.equal(seenBehind(headers, "192.0.2.1"), "192.0.2.1 http://own");
  assert.equal(trustIn(["127.0.0.1"])("unix:"), false);
});

Deno.test("nothing that a visitor puts before a proxy's entry changes the result", async () => {
  const pieces = ['"', ",", ";", "\\", " ", "for=", "host=", "proto=https", "10.1.1.1", "a"];
  const forged = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(""));
  const holds = fc.property(forged, (text) => {
    assert.equal(seenBehind({ X_FOR: `${text}, 192.0.2.1` }), "192.0.2.1 http://own");
    assert.equal(seenBehind({ FORWARDED: `${text}, for=192.0.2.1` }), "192.0.2.1 http://own");
  });
  await fc.assert(holds, fuzzRuns());
});

Deno.test("the visitor's origin is read from each web server's variables", () => {
  const url = (variables) =>
    urlOf(new Map(Object.entries({ SERVER_NAME: "own", SERVER_PORT: "8080", ...variables })));
  assert.equal(url({ HTTP_HOST: "a.test" }), "http://a.test");
  assert.equal(url({ HTTP_HOST: "[::1]:81", HTTPS: "on" }), "https://[::1]:81");
  assert.equal(url({ HTTP_HOST: "a.test", SERVER_SOFTWARE: "nginx/1.22.1" }), "http://a.test:8080");
  assert.equal(url({ HTTP_HOST: "a.test/x" }), "http://own:8080");
  assert.equal(url({ SERVER_PORT: "443" }), "https://own");
  assert.equal(url({ SERVER_NAME: "_", SERVER_ADDR: "::1" }), "http://[::1]:8080");
});
