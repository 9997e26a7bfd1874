/** The settings that confine a site. */
import { parsePath, parseSwitch } from "../../../gateway/settings/values.ts";
import { settleNetGrant } from "../../sandbox/net_grants.ts";
import type { Option } from "../option.ts";

/** A bare name is looked for on PATH when the sandbox is made. */
function parseProgram(text: string, base: string): string {
  if (/^[\w.+[-]+$/.test(text)) return text;
  if (text.includes("/")) return parsePath(text, base);
  throw new Error("expected one program's name, or the path of a program or a folder");
}

export const SANDBOX_OPTIONS: readonly Option[] = [{
  name: "sandbox",
  help: "have the kernel confine the site to its own files",
  parse: (text) => ({ sandbox: parseSwitch(text) }),
}, {
  name: "read_only",
  help: "in the sandbox, refuse writes to the root",
  parse: (text) => ({ readOnly: parseSwitch(text) }),
}, {
  name: "allow_read",
  value: "PATH",
  isList: true,
  help: "let the sandbox read a file or folder",
  parse: (text, { base }) => ({ allowRead: [parsePath(text, base)] }),
}, {
  name: "allow_write",
  value: "PATH",
  isList: true,
  help: "let the sandbox read and write a file or folder",
  parse: (text, { base }) => ({ allowWrite: [parsePath(text, base)] }),
}, {
  name: "allow_net",
  value: "HOST[:PORT]",
  isList: true,
  help: "let the sandbox connect there, or to unix:PATH",
  parse: (text, { base }) => ({
    allowNet: text.split(",").map((item) => settleNetGrant(item, base)),
  }),
}, {
  name: "allow_run",
  value: "PROGRAM",
  isList: true,
  help: "let the sandbox start a program, or those in a folder",
  parse: (text, { base }) => ({
    allowRun: text.split(",").map((item) => parseProgram(item, base)),
  }),
}];
