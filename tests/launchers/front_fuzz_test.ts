import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  FrontReader,
  invocationOf,
  takeSecret,
  webServersVariables,
} from "../../src/launchers/protocols/front.ts";
import { HttpError } from "../../src/web/http_error.ts";
import { fuzzRuns } from "../support/fuzz.ts";

const bytes = (least = 0) =>
  fc.array(fc.integer({ min: least, max: 255 }), { maxLength: 300 })
    .map((codes) => String.fromCharCode(...codes));

function field(text) {
  return String.fromCharCode(...[24, 16, 8, 0].map((shift) => text.length >> shift & 255)) + text;
}

function readInPieces(text, size) {
  const reader = new FrontReader({});
  for (let at = 0; at < text.length; at += size) {
    const request = reader.read(text.slice(at, at + size));
    if (request !== undefined) return { request, unread: text.slice(at + size) };
  }
}

Deno.test("the front's request is read whole, however it is cut", async () => {
  const variables = fc.dictionary(fc.stringMatching(/^X_[A-Z]{1,9}$/), bytes(1));
  await fc.assert(
    fc.property(
      variables,
      fc.array(bytes()),
      fc.integer({ min: 1, max: 99 }),
      (given, words, size) => {
        const entries = Object.entries(given).map((pair) => `${pair.join("=")}\0`).join("");
        const forged = `_MOONGATE_INVOCATION={"secret":"forged"}\0`;
        const head = field(["secret", "/\xe9", entries + forged, ...words].map(field).join(""));
        const { request, unread } = readInPieces(head, size);
        assert.equal(unread, "");
        assert.equal(takeSecret(request.variables), "secret");
        assert.deepEqual(invocationOf(request.variables), { folder: "/\xe9", words: [...words] });
        assert.deepEqual([...webServersVariables(request.variables)], Object.entries(given));
      },
    ),
    fuzzRuns(),
  );
});

Deno.test("any other bytes from a front are refused, or show no secret", async () => {
  await fc.assert(
    fc.property(bytes(), (junk) => {
      try {
        assert.notEqual(takeSecret(readInPieces(field(junk), 7).request.variables), "secret");
      } catch (error) {
        assert.ok(error instanceof HttpError, error);
      }
    }),
    fuzzRuns(),
  );
});
