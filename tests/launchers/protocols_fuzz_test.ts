import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { PROTOCOLS } from "../../src/launchers/protocols/mod.ts";
import { acceptWebSocket } from "../../src/launchers/protocols/http/websocket.ts";
import { Spool } from "../../src/launchers/spool.ts";
import { readWhole } from "../../src/web/bodies/body.ts";
import { DiskFile } from "../../src/web/bodies/disk_file.ts";
import { HttpError } from "../../src/web/http_error.ts";
import { toBytes } from "../../src/system/bytes.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { begin, pairs, PARAMS, record, STDIN, stream } from "./fastcgi_client.ts";

const bytes = (maxLength) =>
  fc.uint8Array({ maxLength, size: "max" }).map((array) => Buffer.from(array).toString("latin1"));
const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), bytes(3)), { maxLength: 4 });

function split(text, sizes) {
  const pieces = [];
  for (let at = 0; at < text.length; at += pieces.at(-1).length) {
    pieces.push(text.slice(at, at + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}

function damage(text, changes) {
  return changes.reduce((result, [place, removed, added]) => {
    const at = place % (result.length + 1);
    return result.slice(0, at) + added + result.slice(at + removed);
  }, text);
}

/** All that can be seen of a reader. Any error but a refusal fails the test. */
function outcome(launcher, pieces) {
  const endpoint = { address: "192.0.2.1", port: "1" };
  let replies = "";
  const reader = new PROTOCOLS[launcher].Reader({
    maxBody: 1000,
    workers: 1,
    createFile: DiskFile.temporary,
    endpoints: () => ({ local: endpoint, remote: endpoint }),
    reply: (text) => replies += text,
  });
  try {
    for (const [index, piece] of pieces.entries()) {
      const request = reader.read(piece);
      if (request === undefined) continue;
      const rest = reader.rest + pieces.slice(index + 1).join("");
      return { ...request, body: readWhole(request.body), rest, replies };
    }
    return { stage: reader.stage, replies };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return { refused: error.status, replies };
  }
}

const fastcgiRequests = fc.record({
  id: fc.integer({ min: 1, max: 65_535 }),
  entries: fc.array(fc.tuple(bytes(140), bytes(140)), { maxLength: 5 }),
  body: bytes(300),
  shape: fc.record({ size: fc.integer({ min: 1, max: 200 }), padding: fc.nat(255) }),
}).map((request) => {
  const { id, entries, body, shape } = request;
  const wire = begin(id) + stream(PARAMS, id, pairs(entries), shape) +
    stream(STDIN, id, body, shape);
  return { ...request, wire };
});

const httpRequests = fc.record({
  value: fc.stringMatching(/^[!-~]*$/),
  chunks: fc.array(bytes(40).filter(Boolean), { maxLength: 5 }),
  chunked: fc.boolean(),
}).map(({ value, chunks, chunked }) => {
  const body = chunks.join("");
  const framed = chunks.map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`).join("");
  const end = chunked
    ? `Transfer-Encoding: chunked\r\n\r\n${framed}0\r\n\r\n`
    : `Content-Length: ${body.length}\r\n\r\n${body}`;
  return { value, body, wire: `POST /a?b HTTP/1.1\r\nHost: t\r\nX-Y: ${value}\r\n${end}` };
});

Deno.test("a FastCGI request is read whole, wherever it is cut", async () => {
  await fc.assert(
    fc.property(fastcgiRequests, cuts, ({ id, entries, body, wire }, sizes) => {
      const variables = new Map(entries);
      if (body !== "") variables.set("CONTENT_LENGTH", String(body.length));
      const framing = { id, keep: true, headOnly: false };
      const expected = { variables, body, framing, rest: "next", replies: "" };
      assert.deepEqual(outcome("fastcgi", split(wire + "next", sizes)), expected);
    }),
    fuzzRuns(),
  );
});

Deno.test("an HTTP request is read whole, wherever it is cut", async () => {
  await fc.assert(
    fc.property(httpRequests, cuts, ({ value, body, wire }, sizes) => {
      const read = outcome("http", split(wire + "next", sizes));
      assert.deepEqual([read.variables.get("HTTP_X_Y"), read.body, read.rest], [
        value,
        body,
        "next",
      ]);
    }),
    fuzzRuns(),
  );
});

const anyRecords = fc.array(
  fc.oneof(
    fc.record({ role: fc.nat(3), keep: fc.boolean() }).map((options) => begin(1, options)),
    fc.tuple(fc.nat(12), fc.nat(2), fc.oneof(fc.constant(""), bytes(12)), fc.nat(3))
      .map((parts) => record(...parts)),
  ),
).map((records) => ({ wire: records.join("") }));

for (
  const [launcher, requests] of [["fastcgi", fc.oneof(fastcgiRequests, anyRecords)], [
    "http",
    httpRequests,
  ]]
) {
  Deno.test(`damaged ${launcher} is read or refused, and alike however it is cut`, async () => {
    await fc.assert(
      fc.property(requests, edits, cuts, ({ wire }, changes, sizes) => {
        const damaged = damage(wire, changes);
        assert.deepEqual(outcome(launcher, split(damaged, sizes)), outcome(launcher, [damaged]));
      }),
      fuzzRuns(500),
    );
  });
}

Deno.test("any bytes on a WebSocket give the same frames however they are cut", async () => {
  const frames = fc.array(
    fc.tuple(fc.constantFrom(0, 1, 8, 0x80, 0x81, 0x82, 0x88, 0x89), bytes(9)),
  )
    .map((list) =>
      list.map(([first, text]) => `${String.fromCharCode(first, 128 | text.length)}mask${text}`)
    );
  const conversation = (pieces) => {
    const events = [];
    const duplex = { read: () => pieces.shift(), write: (text) => events.push(text), close() {} };
    const socket = acceptWebSocket(new Map(), duplex);
    for (let frame; (frame = socket.read()) !== undefined;) events.push(frame);
    return events;
  };
  await fc.assert(
    fc.property(frames, edits, cuts, (list, changes, sizes) => {
      const wire = damage(list.join(""), changes);
      assert.deepEqual(conversation(split(wire, sizes)), conversation(split(wire, [Infinity])));
    }),
    fuzzRuns(),
  );
});

Deno.test("text becomes the same bytes as Buffer makes of it", async () => {
  await fc.assert(
    fc.property(fc.oneof(bytes(200), fc.string(), fc.string({ unit: "binary" })), (text) => {
      assert.deepEqual([...toBytes(text)], [...Buffer.from(text, "latin1")]);
    }),
    fuzzRuns(),
  );
});

Deno.test("a spool reads back any range, across its file and its memory", async () => {
  const size = fc.nat(100_000);
  await fc.assert(
    fc.property(fc.array(size, { maxLength: 5 }), fc.nat(), size, (sizes, place, count) => {
      const spool = new Spool(DiskFile.temporary);
      const pieces = sizes.map((length, index) => "".padEnd(length, `${index}\xe9abcde`));
      for (const piece of pieces) spool.append(piece);
      const offset = place % (spool.length + 10);
      assert.equal(spool.read(offset, count), pieces.join("").slice(offset, offset + count));
      spool.close();
    }),
    fuzzRuns(50),
  );
});
