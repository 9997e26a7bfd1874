/** Requests, each with steps for a handler to take. What the manual lists as different is left out. */
import * as fc from "fast-check";
import { multipart } from "../../support/gateway.ts";

const oneOf = fc.constantFrom;
const joined = (item, separator, maxLength = 4) =>
  fc.array(item, { maxLength }).map((items) => items.join(separator));
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const literal = (text) =>
  `"${text.replace(/[^\w .,:=/+%*?-]/g, (c) => `\\${String(c.charCodeAt(0)).padStart(3, "0")}`)}"`;

const WORDS = ["a", "b", "c", "red", "green", "0", "x.y", "A", "-", "_", "~", "*"];
const ESCAPES = ["%20", "+", "%2B", "%26", "%3D", "%25", "%c3%a9", "%FF", "%0A", "%3F", "%23"];
const escaped = joined(oneOf(...WORDS, ...ESCAPES, ";", ",", ":", "'", "@", "(", "$"), "", 3);
const fieldValue = joined(fc.oneof(escaped, oneOf("=", "/", "?", "%2F")), "", 2);
const fieldName = oneOf("a", "b", "c", "a%20b", "a+b", "%c3%a9", "x[]", "1");
const field = fc.tuple(fieldName, fieldValue).map((pair) => pair.join("="));
const query = joined(fc.oneof({ arbitrary: field, weight: 4 }, oneOf("", "d=%", "e=%zz")), "&", 5);
const form = joined(fc.oneof({ arbitrary: field, weight: 4 }, fieldName, oneOf("", "A=1")), "&", 5);

const segment = fc.oneof(escaped, oneOf(".", "", "x.lua", "a/..", "%2e"));
const path = fc.tuple(
  oneOf(
    "/probe.lua",
    "/probe.lua",
    "/%70robe.lua",
    "//probe.lua",
    "/d/../probe.lua",
    "/d/probe.lua",
  ),
  joined(segment.map((text) => `/${text}`), "", 3),
  maybe(query),
).map(([script, rest, query]) => script + rest + (query === undefined ? "" : `?${query}`));

const cookie = fc.tuple(
  oneOf("a=", "b=", "A=", "a", "a =", "$v=", "="),
  oneOf("", "1", "2", "x y", "x%20y", '"q"', "p,b=r", "k=v", "1 ", "\xe9"),
).map((parts) => parts.join(""));

const header = fc.oneof(
  fc.tuple(oneOf("Cookie"), oneOf("; ", ";", " ; ", ", ").chain((gap) => joined(cookie, gap))),
  fc.tuple(
    oneOf("X-A", "X-B", "Accept", "User-Agent", "Referer", "Accept-Language"),
    oneOf("", "1", "a, b", " padded ", "\xe9\xff", "a\tb", '"q"'),
  ),
  fc.tuple(
    oneOf("Authorization"),
    oneOf(`Basic ${btoa("ann:a:b")}`, `basic ${btoa("ann")}`, "Basic", "Basic !", "Bearer x"),
  ),
);

const upload = fc.tuple(oneOf("a", "b", "c d", "\xe9"), oneOf("1", "x\r\ny", "\0\xff", "--"));
const body = fc.oneof(
  fc.tuple(
    form,
    oneOf("", "; charset=utf-8").map((end) => `application/x-www-form-urlencoded${end}`),
  ),
  fc.array(fc.tuple(upload, maybe(oneOf("f.txt", ""))).map((part) => part.flat()), { maxLength: 4 })
    .map(multipart),
  fc.tuple(oneOf("{}", "a=1", "\0\xff"), oneOf("application/json", "text/plain", undefined)),
);

const text = joined(
  oneOf(...WORDS, ...ESCAPES, ..." /\\:?#&=<>\"'%\n\t\x7f\xe9", "%2F", "%00", "YQ==", "YWI"),
  "",
).map(literal);
const headerValue = oneOf("1", "two words", "", "\xe9", "text/plain").map(literal);
const table = oneOf("headers_in", "headers_out", "err_headers_out", "notes", "subprocess_env");
const key = oneOf("X-A", "x-a", "X-B", "Vary", "Set-Cookie")
  .map(literal);
const date = fc.tuple(
  oneOf("Sun, ", "Sunday, ", ""),
  oneOf("06 Nov 1994", "6 Nov 1994", "06-Nov-94", "29 Feb 2023", "31 Dec 69", "06 Foo 1994"),
  oneOf(" 08:49:37", " 8:49:37", " 08:49", " 25:00:00", ""),
  oneOf(" GMT", " +0130", " -0800", " EST", ""),
).map((parts) => literal(parts.join(""))).filter((date) => !/ 08:49 [+-]/.test(date));

/** Each `$` of `code` stands for the next of `parts`. */
const step = (code, ...parts) =>
  fc.tuple(...parts).map((values) => code.replace(/\$/g, () => values.shift()));

const STEPS = [
  step(
    "return r:$($)",
    oneOf(
      ...["escape", "unescape", "escape_html", "escape_logitem", "os_escape_path"],
      ...["base64_encode", "base64_decode", "md5", "sha1", "construct_url"],
    ),
    text,
  ),
  step("return r:os_escape_path($, true)", text),
  step(
    "return r.strcmp_match($, $, $)",
    text,
    oneOf("*", "a*", "?", "*A*", "[a]").map(literal),
    fc.boolean(),
  ),
  step(
    "return (r:regex($, $, $))",
    text,
    oneOf("^(a)?(.)", "A", "(", "%(\\d+)|(red)", "^$", ".$").map(literal),
    oneOf(0, 1, 2),
  ),
  step("return r.date_parse_rfc($)", date),
  step(
    "return (r:expr($))",
    oneOf(
      ...["%{REQUEST_METHOD} == 'GET'", "-z %{QUERY_STRING}", "%{HTTP:X-A} == '1'"],
      ...["%{PATH_INFO} =~ /a/", "%{REQUEST_URI} =~ m#^/probe#", "-n %{CONTENT_TYPE}"],
      ...["-n resp('X-A')", "-n note('X-A')", "-n reqenv('X-A')", "-n %{HTTP_COOKIE}"],
    ).map(literal),
  ),
  step("return r:getcookie($)", oneOf("a", "b", "A", "$v", "").map(literal)),
  step("return r.$[$]", table, key),
  step("r.$[$] = $", table, key, fc.oneof(headerValue, oneOf("nil", "7")))
    .filter((code) =>
      !/^r\.(headers_in\["x-a|err_headers_out\["Content-Type|\w+_out\["Vary)/.test(code)
    ),
  step("r.$[$] = $", oneOf("headers_out"), oneOf(`"Content-Type"`), oneOf(`"text/x-b"`, "nil")),
  step(`r.$["X-A"] = "a\\nb"`, oneOf("headers_in", "notes", "subprocess_env")),
  step("r.content_type = $", oneOf("text/x-a", "text/html; charset=latin1").map(literal)),
  step(
    "r.$ = $",
    oneOf("args", "uri", "user", "filename", "handler", "ap_auth_type", "method", "path_info"),
    oneOf("", "/a", "a=1&b=2").map(literal),
  ),
  step("r.status = $", oneOf(200, 201, 302, 404, 500)),
  step("r:setcookie($, $, $, $)", oneOf('"k"', '"a b"'), text, fc.boolean(), oneOf(0, 1e9)),
  step(
    "r:setcookie { key = 'k', value = $, $ }",
    text,
    joined(
      oneOf(
        "secure = true",
        "httponly = true",
        "path = '/p'",
        "path = ''",
        "domain = 'a.test'",
        "expires = 1000000000",
      ),
      ", ",
    ),
  ),
  step("r:set_context_info('/p', '/q')"),
  step("r:set_document_root('/q')"),
  step("return r:get_server_name_for_url()"),
  step("return r.subprocess_env.MATCH_$", oneOf("FIRST", "REST", "FOLDER", "FILE")),
];

export const CASE = fc.record({
  method: oneOf("GET", "POST", "POST", "PUT", "DELETE", "PATCH", "OPTIONS"),
  path,
  protocol: oneOf("HTTP/1.1", "HTTP/1.0"),
  host: oneOf("a.test", "A.Test:8080", "a.test.", "127.0.0.1:80", "[::1]:81"),
  headers: fc.array(header, { maxLength: 4 }).filter((headers) =>
    headers.filter(([name]) => name === "Cookie").length < 2
  ),
  body: maybe(body),
  steps: fc.tuple(
    oneOf("parsebody(9999)", "requestbody()"),
    fc.array(fc.oneof(...STEPS), { maxLength: 12, size: "max" }),
  )
    .map(([read, steps]) => ["return (r:parseargs())", `return r:${read}`, ...steps]),
}).filter(({ method, steps }) => /^P(OST|UT)$/.test(method) || !steps[1].includes("requestbody"));
