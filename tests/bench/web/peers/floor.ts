/** The least that a FastCGI responder in Deno can do: answer "hello" on descriptor 0. */
import { Buffer } from "node:buffer";
import { createServer } from "node:net";

const [BEGIN_REQUEST, END_REQUEST, STDIN, STDOUT] = [1, 3, 5, 6];

function record(type, content) {
  return Buffer.concat([Buffer.from([1, type, 0, 1, 0, content.length, 0, 0]), content]);
}

const REPLY = Buffer.concat([
  record(STDOUT, Buffer.from("Content-Type: text/plain\r\nContent-Length: 5\r\n\r\nhello")),
  record(STDOUT, Buffer.alloc(0)),
  record(END_REQUEST, Buffer.alloc(8)),
]);

createServer((socket) => {
  let input = Buffer.alloc(0);
  let keep = false;
  socket.on("error", () => socket.destroy()).on("data", (data) => {
    input = input.length === 0 ? data : Buffer.concat([input, data]);
    while (input.length >= 8) {
      const length = input.readUInt16BE(4);
      if (input.length < 8 + length + input[6]) break;
      if (input[1] === BEGIN_REQUEST) keep = (input[10] & 1) === 1;
      if (input[1] === STDIN && length === 0) keep ? socket.write(REPLY) : socket.end(REPLY);
      input = input.subarray(8 + length + input[6]);
    }
  });
}).listen({ fd: 0 });
