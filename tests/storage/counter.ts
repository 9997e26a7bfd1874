/** A site that counts, and the clients that drive it. */
import { fromBytes } from "../../src/lua/mod.ts";
import { moongate } from "./support.ts";

export const COUNTER_SITE = {
  "add.lua": `local db = assert(require("shelve").open("counter"))
    db.n = (db.n or 0) + 1
    cgilua.put(db.n)`,
  "add.ws": `local db = assert(require("shelve").open("counter"))
    return function()
      db.n = (db.n or 0) + 1
      return 200, {["Content-Type"] = "text/plain"}, coroutine.wrap(function()
        coroutine.yield(tostring(db.n))
      end)
    end`,
  "visits.lua": `local session = require "cgilua.session"
    session.try_open()
    if not session.data then session.new() end
    session.data.n = (session.data.n or 0) + 1
    cgilua.put(session.data.n)
    session.close()`,
};

/** The body of a page that a CGI process of its own has served. */
export async function viaCgi(settings, name) {
  const [command, ...args] = moongate(settings, "cgi");
  const { stdout } = await new Deno.Command(command, {
    args,
    env: {
      GATEWAY_INTERFACE: "CGI/1.1",
      REQUEST_METHOD: "GET",
      SCRIPT_NAME: `/${name}`,
      SCRIPT_FILENAME: `${settings.root}/${name}`,
    },
    stderr: "inherit",
  }).output();
  return fromBytes(stdout).split(/\r?\n\r?\n/)[1];
}

/** Makes `count` requests, `width` at a time, and gives the answers as numbers. */
export async function inParallel(count, width, request) {
  const answers = [];
  let started = 0;
  await Promise.all(Array.from({ length: width }, async () => {
    while (started < count) answers.push(Number(await request(started++)));
  }));
  return answers;
}

export const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
export const range = (from, count) => Array.from({ length: count }, (_, i) => from + i);
