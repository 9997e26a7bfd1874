/** LuaExpat 1.5: an XML parser that calls the script's functions as it reads. */
import {
  argumentError,
  call,
  checkString,
  checkTable,
  decodeUtf8,
  encodeUtf8,
  index,
  isTruthy,
  type LuaTable,
  optString,
  type Results,
  runtimeError,
  tableOf,
  tostring,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import type { Openers } from "../on_demand.ts";
import { absent } from "../shared/absent.ts";
import { XmlError } from "./errors.ts";
import { openLom } from "./lom.ts";
import { XmlParser } from "./parser.ts";

const CALLBACKS = `AttlistDecl CharacterData Comment EndCdataSection EndDoctypeDecl EndElement
  EndNamespaceDecl EntityDecl ProcessingInstruction SkippedEntity StartCdataSection
  StartDoctypeDecl StartElement StartNamespaceDecl XmlDecl`.split(/\s+/);
const ABSENT_CALLBACKS = `Default DefaultExpand ElementDecl ExternalEntityRef NotationDecl
  NotStandalone UnparsedEntityDecl`.split(/\s+/);

interface Handle {
  readonly callbacks: LuaTable;
  readonly parser: XmlParser;
  isClosed: boolean;
}

function checkOpen(self: Value): Handle {
  const handle = PARSER.check(self, 1);
  if (handle.isClosed) throw argumentError(1, "parser is closed");
  return handle;
}

function checkUnstarted(self: Value): XmlParser {
  const { parser } = checkOpen(self);
  if (parser.hasStarted) throw argumentError(1, "invalid parser state");
  return parser;
}

function parse(self: Value, text: Value): Results {
  const [{ parser }, bytes] = [checkOpen(self), optString(text, 2)];
  if (parser.isFinished) {
    return bytes === undefined ? self : [undefined, "cannot parse - document is finished"];
  }
  parser.parse(bytes);
  return parser.failure ? [undefined, parser.failure.message, ...parser.input.position] : self;
}

function close(self: Value): Value {
  const handle = PARSER.check(self, 1);
  const { parser } = handle;
  const wasFinished = parser.isFinished;
  if (!wasFinished) parser.parse(undefined);
  handle.isClosed = true;
  if (wasFinished || parser.failure === undefined) return self;
  throw runtimeError(`error closing parser: ${parser.failure.message}`);
}

const PARSER: UserdataKind<Handle> = new UserdataKind("Expat", () => ({
  parse,
  close,
  pos: (self) => checkOpen(self).parser.input.position,
  getcallbacks: (self) => checkOpen(self).callbacks,
  getcurrentbytecount(self) {
    const { input, markup } = checkOpen(self).parser;
    return input.byteLength(markup);
  },
  getbase(self) {
    const { base } = checkOpen(self).parser.doctype;
    return base && encodeUtf8(base);
  },
  setbase(self, base) {
    checkOpen(self).parser.doctype.base = decodeUtf8(checkString(base, 2));
    return self;
  },
  setencoding(self, name) {
    checkUnstarted(self).input.chosenEncoding = checkString(name, 2);
    return self;
  },
  returnnstriplet(self, keepsPrefix) {
    const { namespaces } = checkUnstarted(self);
    if (namespaces !== undefined) namespaces.keepsPrefix = isTruthy(keepsPrefix);
    return self;
  },
  stop(self) {
    checkOpen(self).parser.failure ??= new XmlError("parsing aborted");
    return true;
  },
  ...absent("lxp", "setblamaxamplification setblathreshold", "the limit on entities is fixed"),
}));

function checkCallbacks(given: Value): LuaTable {
  const callbacks = checkTable(given, 1);
  for (const name of ABSENT_CALLBACKS) {
    if (isTruthy(index(callbacks, name))) {
      throw argumentError(1, `the ${name} callback is not supported in Moongate`);
    }
  }
  if (index(callbacks, "_nonstrict") !== undefined) return callbacks;
  for (const [key] of callbacks.entries()) {
    if (![...CALLBACKS, ...ABSENT_CALLBACKS].includes(key as string)) {
      throw argumentError(1, `invalid option '${tostring(key)}'`);
    }
  }
  return callbacks;
}

function create(given: Value, separator: Value): Value {
  const callbacks = checkCallbacks(given);
  const parser = new XmlParser((event, args) => {
    const callback = index(callbacks, event);
    if (!isTruthy(callback)) return;
    if (typeof callback !== "function") {
      throw runtimeError(`lxp '${event}' callback is not a function`);
    }
    call(callback, self, ...args);
  }, optString(separator, 2)?.[0] ?? "");
  const self = PARSER.create({ callbacks, parser, isClosed: false });
  return self;
}

export default {
  "lxp": () => tableOf({ _VERSION: "LuaExpat 1.5.1", new: create }),
  "lxp.lom": openLom,
} satisfies Openers;
