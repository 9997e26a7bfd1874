/** A gateway in this process, driven without a launcher, so that a test controls every variable. */
import { createGateway } from "../../src/cli/assembly.ts";
import { settingsFor } from "../../src/gateway/settings/settings.ts";
import { SharedValues } from "../../src/launchers/shared_values.ts";
import { fromBytes } from "../../src/lua/mod.ts";
import { bodyOf } from "../../src/web/bodies/body.ts";
import { tempFolder } from "./system.ts";

function recordingSink(response) {
  const begin = (head) => {
    if (response.status !== undefined) throw new Error("The head was sent twice");
    Object.assign(response, head);
  };
  const write = (chunk) => {
    response.body += chunk;
    if (chunk !== "") response.chunks.push(chunk);
    return true;
  };
  return {
    send(head, body) {
      begin(head);
      Object.assign(response, { body, ending: "whole" });
    },
    begin,
    write,
    writeFile: (path, offset, length) =>
      write(fromBytes(Deno.readFileSync(path).subarray(offset, offset + length))),
    end: () => void (response.ending = "streamed"),
    abort: () => void (response.ending = "aborted"),
  };
}

/**
 * Serves `files` from the folder `site` of a new temporary folder, until the end of a `using` block.
 * A name that starts with `../` lies outside the root. `settings` may be a function of the root.
 */
export function localSite(files, settings = {}) {
  const entries = Object.entries({ ".keep": "", ...files });
  const folder = tempFolder(
    Object.fromEntries(entries.map(([name, text]) => [`site/${name}`, text])),
  );
  const root = `${folder.path}/site`;
  const gateway = createGateway(settingsFor(root, {
    data: `${folder.path}/data`,
    ...(typeof settings === "function" ? settings(root) : settings),
  }));
  const shared = new SharedValues();

  /** The response's text is bytes. `log` holds what the request wrote to the error log. */
  function handle(launcher, given, body = "") {
    const response = { status: undefined, headers: [], body: "", chunks: [], log: "", ending: "" };
    const variables = new Map(Object.entries({
      REQUEST_METHOD: body === "" ? "GET" : "POST",
      SERVER_NAME: "example.test",
      SERVER_PORT: "80",
      ...(body === "" ? {} : { CONTENT_LENGTH: String(body.length) }),
      ...given,
    }));
    const logToServer = (line) => {
      // As in FastCGI, where the log travels with the response.
      if (response.ending === "") response.log += `${line}\n`;
    };
    gateway.handle(
      { launcher, variables, body: bodyOf(body), logToServer, shared },
      recordingSink(response),
    );
    const all = (name) =>
      response.headers.filter(([each]) => each.toLowerCase() === name).map(([, value]) => value);
    return { ...response, all, header: (name) => all(name)[0] };
  }

  return {
    root,
    handle,
    get: (uri, variables = {}) => handle("http", { REQUEST_URI: uri, ...variables }),
    post: (uri, body, type = "application/x-www-form-urlencoded") =>
      handle("http", { REQUEST_URI: uri, CONTENT_TYPE: type }, body),
    write: (name, text) => Deno.writeTextFileSync(`${root}/${name}`, text),
    read: (name) => Deno.readTextFileSync(`${root}/${name}`),
    [Symbol.dispose]() {
      gateway.close();
      folder[Symbol.dispose]();
    },
  };
}

/** The body and type of a form. A field is `[name, value]`, or `[name, content, filename]`. */
export function multipart(fields) {
  const parts = fields.map(([name, content, filename]) => {
    const upload = filename === undefined
      ? ""
      : `; filename="${filename}"\r\nContent-Type: text/plain`;
    return `--cut\r\nContent-Disposition: form-data; name="${name}"${upload}\r\n\r\n${content}\r\n`;
  });
  return [`${parts.join("")}--cut--\r\n`, "multipart/form-data; boundary=cut"];
}
