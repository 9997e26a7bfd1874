import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { browserTest, screenshot } from "../../support/browser.ts";
import { freePort, tempFolder } from "../../support/system.ts";
import { compare, links, redirect, startServer } from "./support.ts";

const withHeaders = (headers, body = "") => () => new Response(body, { headers });
const token = () => crypto.getRandomValues(new Uint8Array(18)).toBase64();

Deno.test("compare follows links within the origin, and sees past origins, clocks and tokens", async () => {
  await using outside = startServer({});
  const site = (clockOffset) => {
    const issued = new Set();
    const ticket = () => [...issued.add(crypto.randomUUID())].at(-1);
    return {
      "/": (_, { url }) =>
        `<link href="s.css"><form action="/submit"></form>${encodeURIComponent(url)}` +
        links(
          `${url}/clock#top`,
          "away",
          "in?a=1&amp;b=2",
          `${outside.url}/x`,
          "mailto:a@b.c",
          "/login",
        ),
      "/s.css": withHeaders({ "content-type": "text/css" }, `p { background: url( 'dot.png' ) }`),
      "/dot.png": withHeaders({}, new Uint8Array([0, 255])),
      "/clock": () => `<p>The time is ${Math.floor(Date.now() / 1000) + clockOffset}</p>`,
      "/away": redirect(`${outside.url}/y`),
      "/in": () =>
        `<input type="hidden" name="form_token" value="${token()}">${
          links(`/ticket?id=${ticket()}`)
        }`,
      "/ticket": ({ url }) =>
        `Whether the ticket is known: ${issued.has(url.split("=")[1])}${
          links(`/ticket?id=${ticket()}`)
        }`,
      "/login": () => {
        const id = ticket();
        return new Response(null, {
          status: 302,
          headers: { "location": "/me", "set-cookie": `id=${id}` },
        });
      },
      "/me": ({ headers }) =>
        issued.has(headers.get("cookie")?.slice(3)) ? links("/member") : token(),
      "/member": "welcome",
    };
  };
  await using before = startServer(site(0));
  await using after = startServer(site(3));
  const env = { HTTP_PROXY: outside.url, http_proxy: outside.url };
  const { code, stdout, stderr } = await compare(before.url, after.url, [], { env });
  assert.equal(
    stdout.replace(/id=[\w-]+/, "id=ID").replace(/\d+%/g, "N%"),
    `/clock  the same, with N% masked
/in?a=1&b=2  the same, with N% masked
/ticket?id=ID  the same, with N% masked

No differences in 10 URLs
The old server's status: 200 for 8, 302 for 2
`,
  );
  assert.deepEqual([code, stderr], [0, "Compared 1 URL, 0 different\n"]);
  assert.deepEqual(outside.asked, []);
  assert.ok(after.asked.includes("GET /in?a=1&b=2") && after.asked.includes("GET /member"));
  assert.equal(after.asked.length, before.asked.length);
});

Deno.test("compare shows each kind of difference, and exits with 1", async () => {
  const paths = [
    "/status",
    "/also",
    "/moved",
    "/type",
    "/cookie",
    "/text",
    "/bytes",
    "/latin",
    "/end",
  ];
  await using before = startServer({
    "/": links(...paths),
    "/status": "here",
    "/also": "here",
    "/moved": redirect("/"),
    "/type": withHeaders({ "content-type": "text/plain;charset=UTF-8" }),
    "/cookie": withHeaders({ "set-cookie": "id=1" }),
    "/text": () => `<h1>Hi</h1>\n<p>${token()}</p>\n<p>Took ${Math.random()} s</p>\n`,
    "/bytes": withHeaders({}, new Uint8Array([0, 1])),
    "/latin": withHeaders({}, new Uint8Array([0xe9])),
    "/end": "a\n",
  });
  await using after = startServer({
    "/": links(...paths),
    "/moved": redirect(`${before.url}/`),
    "/type": withHeaders({ "content-type": "text/html; charset=utf-8" }),
    "/cookie": withHeaders({ "set-cookie": "sid=1" }),
    "/text": () => `<h1>Hi\x1b[2J</h1>\n<p>${token()}</p>\n<p>Took nil s</p>\n`,
    "/bytes": withHeaders({}, new Uint8Array([0, 2])),
    "/latin": withHeaders({}, new Uint8Array([0xc3, 0xa9])),
    "/end": "a",
  });
  const { code, stdout } = await compare(before.url, after.url);
  assert.equal(code, 1);
  assert.equal(
    stdout.replace(/0\.\d+ s|digest \w+|\d+%/g, "N").replace(before.url, "OLD"),
    `/status
  status
    - 200
    + 404

/also
  as for /status

/moved
  Location
    - {origin}/
    + OLD/

/type
  Content-Type
    - text/plain; charset=utf-8
    + text/html; charset=utf-8

/cookie
  cookie id
    - until the browser closes
    + (none)
  cookie sid
    - (none)
    + until the browser closes

/text
  N masked
  line 1
    - <h1>Hi</h1>
    + <h1>Hi\\x1b[2J</h1>
  line 3
    - <p>Took N</p>
    + <p>Took nil s</p>

/bytes
  body
    - 2 bytes that are not text, with the N
    + 2 bytes that are not text, with the N

/latin
  line 1
    - \\xe9
    + é

/end
  line 1
    - a\\n
    + a

9 of 10 URLs differ
The old server's status: 200 for 9, 302 for 1
`,
  );
});

Deno.test("compare sees cookies' flags, headers, a value in JSON, and a change of order", async () => {
  const site = (flags, headers, balance, query) => ({
    "/": links("/login", "/framed", "/account", "/search"),
    "/login": () => withHeaders({ "set-cookie": `id=${token()}; ${flags}` })(),
    "/framed": withHeaders({ "cache-control": "private, no-store", "server": balance, ...headers }),
    "/account": `{"name":"ann","user":{"balance":${balance}}}`,
    "/search": `<form action="/search?${query}">`,
  });
  await using before = startServer(
    site("Path=/; HttpOnly; Max-Age=3600", { "x-frame-options": "DENY" }, 250, "a=1&b=2"),
  );
  await using after = startServer(
    site("max-age=3600; path=/", { "cache-control": "no-store,private" }, 0, "b=2&a=1"),
  );
  assert.equal(
    (await compare(before.url, after.url)).stdout,
    `/login
  cookie id
    - for 60 minutes; Path=/; HttpOnly
    + for 60 minutes; Path=/

/framed
  X-Frame-Options
    - DENY
    + (none)

/account
  $.user.balance
    - "balance": 250
    + "balance": 0

/search
  Only the order differs: lua = "5.1" gives C's order of keys
  line 1
    - <form action="/search?a=1&b=2">
    + <form action="/search?b=2&a=1">

4 of 5 URLs differ
The old server's status: 200 for 5
`,
  );
});

Deno.test("a page that is mostly masked, or an error on both servers, is not called the same", async () => {
  const site = {
    "/": links("/random", "/broken", "/trace"),
    "/random": () => `id ${crypto.randomUUID().replaceAll("-", "")}`,
    "/broken": () => new Response("Sorry", { status: 500 }),
    "/trace": "a.lua:1: no\nstack traceback:\n\t[C]: in function 'error'",
  };
  await using before = startServer(site);
  await using after = startServer(site);
  const { code, stdout } = await compare(before.url, after.url);
  assert.equal(
    stdout,
    `/random  not compared: 92% masked
/broken  not compared: The old page is itself an error (500)
/trace  not compared: The old page is itself an error (200)

3 of 4 URLs were not compared, and no other differs
The old server's status: 200 for 3, 500 for 1
`,
  );
  assert.equal(code, 2);
});

Deno.test("compare obeys --ignore, --skip, --header and its limits, under different prefixes", async () => {
  const released = Promise.withResolvers();
  const site = (prefix, name) => ({
    [`${prefix}/`]: `Served by ${name}. ${links("logout", `${prefix}/big`, "slow", "more")}`,
    [`${prefix}/big`]: ({ headers }) => headers.get("x-key").repeat(2000) + name,
    [`${prefix}/slow`]: () => name === "one" ? "" : released.promise,
  });
  await using before = startServer(site("/old", "one"));
  await using after = startServer(site("", "two"));
  const { stdout } = await compare(`${before.url}/old/`, after.url, [
    ...["--ignore", "by \\w+", "--skip", "logout$", "--header", "X-Key: k"],
    ...["--max-urls", "3", "--max-body", "1K", "--timeout", "2"],
  ]);
  released.resolve("");
  assert.match(
    stdout,
    /^\/old\/slow\n {2}status\n {4}- 200\n {4}\+ no answer \(not finished after 2 s\)\n/,
  );
  assert.match(stdout, /\n1 of 3 URLs differs\n.*\nLeft out 1: matched by --skip\n/);
  assert.match(stdout, /up to --max-body: \/old\/big\nStopped at 3 URLs: raise --max-urls/);
  assert.deepEqual(after.asked, ["GET /", "GET /big", "GET /slow"]);
});

Deno.test("compare replays a log's GETs, and a HAR file's other methods only when told", async () => {
  const site = {
    "/form": async (request) => `${request.headers.get("content-type")} ${await request.text()}`,
  };
  await using before = startServer(site);
  await using after = startServer({ "/form": "text/x a=2" });
  const entry = (request) =>
    `192.0.2.1 - - [10/Oct/2020:13:55:36 +0000] "${request}" 200 5 "-" "a"\r\n`;
  const log = ["GET /a?b=\\xc3\\xa9 HTTP/1.1", "POST /form HTTP/1.1", "-", "HEAD /a HTTP/1.0"]
    .concat("GET /a?b=\\xc3\\xa9 HTTP/1.1", "GET http://proxy.invalid/ HTTP/1.1").map(entry).join(
      "",
    );
  const entries = [
    { method: "GET", url: "https://site.invalid/a#b" },
    { method: "GET", url: "https://cdn.invalid/lib.js" },
    {
      method: "POST",
      url: "https://site.invalid/form",
      postData: { mimeType: "text/x", text: "a=1" },
    },
  ].map((request) => ({ request }));
  using folder = tempFolder({
    "log.gz": gzipSync(log),
    "har": `\ufeff${JSON.stringify({ log: { entries } })}`,
  });
  const replay = (...args) => compare(before.url, after.url, args, { cwd: folder.path });

  assert.equal(
    (await replay("--log", "log.gz")).stdout,
    `No differences in 2 URLs
The old server's status: 404 for 2
Left out 1: POST, since a log has no bodies
Left out 1: no request on the line, first at log.gz:3
Left out 1: meant for a proxy
The old server itself refused, or found nothing: /a?b=%C3%A9, HEAD /a
`,
  );
  assert.deepEqual(after.asked.splice(0), ["GET /a?b=%C3%A9", "HEAD /a"]);
  assert.match(
    (await replay("--har", "har")).stdout,
    /not for https:..site.invalid\n.*needs --method POST/,
  );
  assert.deepEqual(after.asked.splice(0), ["GET /a"]);
  assert.match(
    (await replay("--har", "har", "--method", "post")).stdout,
    /^POST \/form\n.*\n {4}- text\/x a=1\n/,
  );
  assert.deepEqual(after.asked, ["GET /a", "POST /form"]);
});

Deno.test("compare exits with 2 and one line when it cannot compare", async () => {
  await using up = startServer({ "/": "hi" });
  using folder = tempFolder({
    "notes": "\nsome words\n",
    "cut.har": `{\n"log": {,`,
    "other.har": "[]",
  });
  const down = `http://127.0.0.1:${freePort()}`;
  const cases = [
    [down, [], `The new server at ${down} does not answer: connection refused. Is it running?`],
    ["localhost:80", [], `Invalid URL "localhost:80"`],
    [up.url, ["--ignore", "("], `Invalid --ignore "("`],
    [up.url, ["--log", "absent"], "Cannot read absent: No such file or directory"],
    [up.url, ["--log", "notes"], "notes:2: this is no access log"],
    [up.url, ["--har", "cut.har"], "cut.har:2: this is no HAR file"],
    [up.url, ["--har", "other.har"], "other.har: this is no HAR file"],
    [up.url, ["--report", "absent/r.html"], "Cannot write absent/r.html"],
  ];
  for (const [url, args, message] of cases) {
    const { code, stdout, stderr } = await compare(up.url, url, args, { cwd: folder.path });
    assert.deepEqual([code, stdout, stderr.split("\n").length], [2, "", 2]);
    assert.ok(stderr.startsWith(`moongate: ${message}`), stderr);
  }
});

browserTest(
  "compare's report puts the sides next to each other, and their text stays text",
  async (page) => {
    const hostile = `</td><script>document.title = "run"</script><img src="/seen">`;
    const home = (word) => `<h1>Shop</h1>\n<p>A ${word} day</p>\n${links("/same", "/q?<b>'")}`;
    await using before = startServer({ "/": home("fine"), "/same": "", "/q": "plain" });
    await using after = startServer({ "/": home("wet"), "/same": "", "/q": hostile });
    using folder = tempFolder();
    await compare(before.url, after.url, ["--report", `${folder.path}/report.html`]);
    await page.goto(`file://${folder.path}/report.html`);
    assert.equal(await page.title(), "2 of 3 URLs differ");
    const cells = await page.locator("td.new").allInnerTexts();
    assert.deepEqual(cells.map((cell) => cell.trim()), ["<p>A wet day</p>", hostile]);
    assert.equal(await page.locator("script, img, b").count(), 0);
    const [old, now] = await Promise.all(
      ["del", "ins"].map((tag) => page.locator(tag).first().boundingBox()),
    );
    assert.ok(old.y === now.y && old.x + 200 < now.x);
    assert.equal(await page.locator("ins").first().innerText(), "wet");
    await screenshot(page, "compare");
  },
);
