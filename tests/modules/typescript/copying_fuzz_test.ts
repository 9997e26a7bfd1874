/** Any plain value crosses to Lua and back by the stated rule, through the real process. */
import assert from "node:assert/strict";
import { serialize } from "node:v8";
import * as fc from "fast-check";
import { endTypeScript } from "../../../src/modules/typescript/entry.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runLua } from "../../support/lua.ts";
import { tempFolder } from "../../support/system.ts";

const TOOLS = `import assert from "node:assert/strict";
import { deserialize } from "node:v8";
export const make = (hex) => deserialize(Buffer.from(hex, "hex"));
export const expect = (hex, value) => assert.deepEqual(value, make(hex));`;

const SAME = `local function same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a ~= a and b ~= b or a == b and math.type(tonumber(a) or 0) == math.type(tonumber(b) or 0)
  end
  for key, value in pairs(a) do if not same(value, b[key]) then return false end end
  for key in pairs(b) do if a[key] == nil then return false end end
  return true
end`;

const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 6 }),
  fc.constantFrom("", "__proto__", "constructor", "toJSON", "length", "1", "\ufeff", "\0"),
  fc.constantFrom(17_000, 70_000).map((length) => "é".repeat(length)),
);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.boolean(),
      fc.integer(),
      fc.double(),
      fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }),
      fc.bigInt({ min: -(2n ** 63n), max: -(2n ** 53n) }),
      text,
      fc.uint8Array().map((bytes) => Uint8Array.of(...bytes, 255)),
    ),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.array(fc.tuple(text, tie("value")), { minLength: 1, maxLength: 4 }).map(Object.fromEntries),
  ),
}));

/** The Lua 5.4 expression that the rule gives for a value. */
function literal(value) {
  if (typeof value === "string") return literal(new TextEncoder().encode(value));
  if (value instanceof Uint8Array) return `"${value.toHex().replace(/../g, "\\x$&")}"`;
  if (typeof value === "bigint") return `0x${BigInt.asUintN(64, value).toString(16)}`;
  if (typeof value === "boolean") return `${value}`;
  if (Object.is(value, -0)) return "-0.0";
  if (Number.isSafeInteger(value)) return `${value}`;
  if (Number.isFinite(value)) return value.toExponential();
  if (typeof value === "number") return `(${Math.sign(value) || 0}/0)`;
  if (Array.isArray(value)) return `{${value.map(literal)}}`;
  return `{${Object.entries(value).map(([key, item]) => `[${literal(key)}]=${literal(item)}`)}}`;
}

Deno.test("a value and its Lua literal turn into each other", async () => {
  using folder = tempFolder({ "tools.js": TOOLS });
  const site = { modules: [{ name: "tools", file: `${folder.path}/tools.js` }] };
  try {
    await fc.assert(
      fc.property(value, (given) => {
        const source = `${SAME}
          local tools, hex, value = require "tools", "${serialize(given).toHex()}", ${
          literal(given)
        }
          tools.expect(hex, value)
          io.write(tostring(same(tools.make(hex), value)))`;
        assert.equal(runLua(source, { site, version: "5.4" }), "true");
      }),
      fuzzRuns(100),
    );
  } finally {
    endTypeScript(site);
  }
});
