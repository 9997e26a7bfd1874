import assert from "node:assert/strict";
import { localSite, multipart } from "../../support/gateway.ts";

/** Writes the tables that the extra path names, with their keys sorted. */
const DUMP = `<%
local function dump(value)
  if io.type(value) then return "file:" .. value:read("*a") end
  if type(value) ~= "table" then return tostring(value) end
  local items = {}
  for key, item in pairs(value) do items[#items + 1] = key .. "=" .. dump(item) end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end
local name = cgilua.script_vpath:sub(2)
cgilua.put(dump(cgilua[name] or _G[name]))
%>`;

Deno.test("QUERY keeps second equals signs, bare names and repeats", () => {
  using site = localSite({ "a.lp": DUMP });
  assert.equal(
    site.get("/a.lp/QUERY?a=1=2&bare&n=1&n=2&n=3&t=x%0D%0Ay+%E9;z").body,
    "{a=1=2,bare=,n={1=1,2=2,3=3},t=x\ny \xe9;z}",
  );
});

Deno.test("CGILua 5.0's cgi has the posted fields, then the query's", () => {
  using site = localSite({ "a.lp": DUMP });
  assert.equal(site.post("/a.lp/cgi?a=3&q=4", "a=1&a=2").body, "{a={1=1,2=2,3=3},q=4}");
  assert.equal(site.post("/a.lp/POST?a=3", "a=1&a=2").body, "{a={1=1,2=2}}");
});

Deno.test("a body that is no form lands in POST[1], and only POST is parsed", () => {
  using site = localSite({
    "a.lp": DUMP,
    "raw.lua": `local read = SAPI.Request.getpostdata print(read(2), read(), read())`,
  });
  assert.equal(site.post("/a.lp/POST", '{"a":1}', "application/json").body, '{1={"a":1}}');
  const put = (uri) => site.handle("http", { REQUEST_METHOD: "PUT", REQUEST_URI: uri }, "a=123");
  assert.equal(put("/a.lp/POST").body, "{}");
  assert.equal(put("/raw.lua").body, "a=\t123\tnil\n");
});

Deno.test("POST[1] has the JSON or text of a PUT or a PATCH, which can still be read", () => {
  using site = localSite({ "a.lua": `print(cgilua.POST[1], io.read "*a")` });
  const send = (REQUEST_METHOD, CONTENT_TYPE) =>
    site.handle("http", { REQUEST_METHOD, CONTENT_TYPE, REQUEST_URI: "/a.lua" }, "{}").body;
  assert.equal(send("PUT", "application/json; charset=utf-8"), "{}\t{}\n");
  assert.equal(send("PATCH", "application/merge-patch+json"), "{}\t{}\n");
  assert.equal(send("PUT", "image/png"), "nil\t{}\n");
  assert.equal(send("PUT", "multipart/form-data"), "nil\t{}\n");
});

Deno.test("an upload is a table with an open file", () => {
  using site = localSite({ "a.lp": DUMP });
  const post = (...fields) => site.post("/a.lp/POST", ...multipart(fields)).body;
  const upload = (name, text) =>
    `content-type=text/plain,file=file:${text},filename=${name},filesize=${text.length}`;
  assert.equal(
    post(["t", "text"], ["f", "\0\xff\r\n", "C:\\a.bin"]),
    `{f={${upload("C:\\a.bin", "\0\xff\r\n")}},t=text}`,
  );
  assert.equal(post(["f", "", ""]), `{f={${upload("", "")}}}`);
  assert.equal(
    post(["f", "1", "a"], ["f", "2", "b"]),
    `{f={1={${upload("b", "2")}},${upload("a", "1")}}}`,
  );
});

Deno.test("a part's headers cannot pass for an upload's own fields", () => {
  using site = localSite({ "a.lp": "<%= cgilua.POST.f.filesize %>" });
  const [body, type] = multipart([["f", "abc", "a"]]);
  assert.equal(site.post("/a.lp", body.replace("Content-Type", "Filesize"), type).body, "3");
});

Deno.test("a form that is malformed is 400, one over config.lua's limits 413", () => {
  using site = localSite({
    "cgilua/config.lua": "cgilua.setmaxinput(300) cgilua.setmaxfilesize(10)",
    "a.lp": `<% cgilua.errorlog("ran") %>`,
  });
  const upload = (size) => multipart([["f", "x".repeat(size), "a"]]);
  for (
    const [request, status, cause] of [
      [["x".repeat(300)], 200],
      [["x".repeat(301)], 413, /body has 301 bytes, and 300 are allowed/],
      [upload(10), 200],
      [upload(11), 413, /uploaded file has 11 bytes/],
      [["--cut\r\nContent-Disposition: form-data", upload(0)[1]], 400, /Malformed/],
    ]
  ) {
    const response = site.post("/a.lp", ...request);
    assert.equal(response.status, status);
    assert.match(response.body, cause ?? /^$/);
    assert.equal(response.log.includes(": ran"), status === 200);
  }
});
