/** mod_mime and its kin: a file's type, and the handler that runs or sends it. */
import { extensionOf, isWithin, nameOf } from "../../system/files/paths.ts";
import { typeOf, UNKNOWN_TYPE } from "../../web/replies/media_types.ts";
import { Answer, Closed, type Place } from "../answers.ts";
import {
  oneWord,
  type Reader,
  type Readers,
  Setting,
  type Stated,
  stated,
} from "../config/scope.ts";
import type { Round } from "../round.ts";
import { optionIn } from "./core.ts";

/** What a line says of one extension. A `Remove...` line has no value. */
interface ForExtension extends Stated<string | undefined> {
  readonly extension: string;
}

/** The handlers and the programs of `Action` that run Lua, or that may. */
const RUNS_LUA = /lua|wsapi|orbit|moongate|\bop\.f?cgi|^proxy:/i;
const CGI_HANDLER = /^(f?cgid?|fastcgi)-script$|^application\/x-httpd-cgi$/;
/** These change how a reply travels, and not what it says. */
const TRANSPORT_FILTER = /^(deflate|inflate|gzip|brotli(_compress)?|buffer|rate_limit)$/i;

const TYPES = new Setting<ForExtension>();
const CHARSETS = new Setting<ForExtension>();
const ENCODINGS = new Setting<ForExtension>();
const HANDLERS = new Setting<ForExtension>();
const FILTERS = new Setting<ForExtension>();
const FORCED_TYPE = new Setting<Stated>();
const FORCED_HANDLER = new Setting<Stated>();
const ACTIONS = new Setting<Stated & { readonly name: string }>();
/** Nothing stands for `Off`. */
export const DEFAULT_CHARSET = new Setting<{ readonly name: string | undefined }>();

function adding(setting: Setting<ForExtension>, isRemoval = false): Reader {
  return ({ args }, { scope, place }) => {
    const value = isRemoval ? undefined : args[0]?.toLowerCase();
    const extensions = args.slice(isRemoval ? 0 : 1);
    if (extensions.length === 0) throw new Error("expected an extension");
    for (const each of extensions) {
      setting.add(scope, { place, value, extension: each.replace(/^\./, "").toLowerCase() });
    }
  };
}

function changesContent(filters = ""): boolean {
  return !filters.split(";").every((name) => TRANSPORT_FILTER.test(name));
}

const filterForAll: Reader = ({ name, args: [filters] }, { note }) => {
  if (changesContent(filters)) throw new Error(`Moongate has no filter ${filters}`);
  note(`${name} is not applied: leave compression to the web server`);
};

const filterByExtension: Reader = (directive, at) =>
  (changesContent(directive.args[0]) ? adding(FILTERS) : filterForAll)(directive, at);

export const TYPE_READERS: Readers = {
  AddType: adding(TYPES),
  AddCharset: adding(CHARSETS),
  AddEncoding: adding(ENCODINGS),
  AddHandler: adding(HANDLERS),
  RemoveType: adding(TYPES, true),
  RemoveCharset: adding(CHARSETS, true),
  RemoveEncoding: adding(ENCODINGS, true),
  RemoveHandler: adding(HANDLERS, true),
  AddInputFilter: filterByExtension,
  AddOutputFilter: filterByExtension,
  RemoveInputFilter: adding(FILTERS, true),
  RemoveOutputFilter: adding(FILTERS, true),
  AddOutputFilterByType: filterForAll,
  SetInputFilter: filterForAll,
  SetOutputFilter: filterForAll,
  ForceType: oneWord(FORCED_TYPE, (word, at) => stated(word.toLowerCase(), at)),
  SetHandler: oneWord(FORCED_HANDLER, (word, at) => stated(word.toLowerCase(), at)),
  AddDefaultCharset: oneWord(DEFAULT_CHARSET, (word) => ({
    name: /^off$/i.test(word) ? undefined : /^on$/i.test(word) ? "iso-8859-1" : word,
  })),
  Action({ args: [name, value] }, { scope, place }): void {
    if (value === undefined) throw new Error("expected a handler or a type, and a program");
    ACTIONS.add(scope, { place, value, name: name!.toLowerCase() });
  },
};

/** As in Apache, every extension counts: `a.lua.txt` has two. */
function extensionsOf(r: Round): string[] {
  return nameOf(r.filename!).replace(/^\.+/, "").toLowerCase().split(".").slice(1);
}

/** The line in force for each of the file's extensions. Within a scope, a removal wins. */
function linesFor(r: Round, setting: Setting<ForExtension>): (ForExtension | undefined)[] {
  if (setting.scopeOf(r.scopes) === undefined) return [];
  return extensionsOf(r).map((extension) =>
    r.scopes.reduce<ForExtension | undefined>((outer, scope) => {
      const own = setting.in(scope).filter((line) => line.extension === extension);
      return own.find(({ value }) => value === undefined) ?? own.at(-1) ?? outer;
    }, undefined)
  );
}

function lastWithValue(lines: readonly (ForExtension | undefined)[]): ForExtension | undefined {
  return lines.findLast((line) => line?.value !== undefined);
}

function typeByExtensions(r: Round): string {
  const lines = linesFor(r, TYPES);
  const encodings = linesFor(r, ENCODINGS);
  const types = extensionsOf(r).map((extension, i) => {
    if (lines[i] !== undefined) return lines[i].value ?? UNKNOWN_TYPE;
    return encodings[i]?.value ? UNKNOWN_TYPE : typeOf(`.${extension}`);
  });
  // Without a line for it, an inner extension does not count: `a.html.bak` is no page.
  const isStated = lines.some(Boolean) || encodings.some(Boolean);
  return (isStated ? types.findLast((type) => type !== UNKNOWN_TYPE) : types.at(-1)) ??
    UNKNOWN_TYPE;
}

export function findType(r: Round): void {
  if (!r.info?.isDirectory) {
    const charset = lastWithValue(linesFor(r, CHARSETS))?.value;
    const type = typeByExtensions(r);
    r.contentType = charset ? `${type.replace(/; *charset=[^;]*/, "")}; charset=${charset}` : type;
    r.contentEncoding = linesFor(r, ENCODINGS).flatMap((line) => line?.value ?? []).join(", ");
    const added = lastWithValue(linesFor(r, HANDLERS));
    if (added !== undefined) [r.handler, r.handlerPlace] = [added.value, added.place];
  }
  const [type, handler] = [FORCED_TYPE.last(r.scopes), FORCED_HANDLER.last(r.scopes)];
  if (type !== undefined && type.value !== "none") r.contentType = type.value;
  if (handler !== undefined && handler.value !== "none") {
    [r.handler, r.handlerPlace] = [handler.value, handler.place];
  }
}

export function applyForcedType(r: Round): void {
  r.contentType = r.forced.type ?? r.contentType;
  if (r.forced.handler) [r.handler, r.handlerPlace] = [r.forced.handler, r.forced.place];
}

/** The handler's name if it is one that runs scripts, with CGI's several names made one. */
export function scriptHandlerOf(r: Round): string | undefined {
  const { handler = "" } = r;
  // An upload named `a.lua.txt` has a handler, by which Apache would run it.
  const added = lastWithValue(linesFor(r, HANDLERS));
  if (added?.place === r.handlerPlace && added?.extension !== extensionOf(r.filename!)) {
    return undefined;
  }
  return CGI_HANDLER.test(handler) ? "cgi-script" : handler === "lua-script" ? handler : undefined;
}

/** Where no rule says otherwise, Apache's own configuration gave each script's extension a handler. */
export function hasHandler(r: Round): boolean {
  return r.handler !== undefined ||
    r.shared.site.hasScriptName(r.filename!) && linesFor(r, HANDLERS).at(-1) === undefined;
}

function actionFor({ scopes, handler, contentType }: Round): Stated | undefined {
  const name = handler ?? contentType?.split(";", 1)[0];
  return ACTIONS.all(scopes).findLast((action) => action.name === name);
}

function checkFilters(r: Round): void {
  const filter = lastWithValue(linesFor(r, FILTERS));
  if (filter !== undefined) {
    throw new Closed(filter.place, `Moongate has no filter ${filter.value}`);
  }
}

function stopped(place: Place, how: string): Answer {
  return new Answer(403, `${how} stops this script, and a script's source is never sent`, place);
}

/** Where no rule names a script's handler, a line that may be meant to stop scripts does. */
function checkUnnamedHandler(r: Round): void {
  const removal = linesFor(r, HANDLERS).at(-1);
  if (removal !== undefined) throw stopped(removal.place, "RemoveHandler");
  const none = FORCED_HANDLER.last(r.scopes);
  const option = optionIn(r.scopes, "execcgi");
  const remedy = "name its handler there, as in: AddHandler lua-script .lua";
  if (none !== undefined) {
    throw new Closed(none.place, "SetHandler None may be meant to stop scripts", remedy);
  }
  if (option === undefined || option.isOn) return;
  if (/^f?cgi$/.test(extensionOf(r.filename!))) {
    throw stopped(option.place, "Options without ExecCGI");
  }
  // A site whose scripts were CGI programs cannot have had this line for the whole of its root.
  const isForSite = isWithin(r.documentRoot, option.scope.prefix?.slice(0, -1) || "/");
  if (option.isNamed && !isForSite) {
    throw new Closed(option.place, "-ExecCGI stops a script if it ran as a CGI program", remedy);
  }
}

/** Throws unless the rules let the round's file run as a script. */
export function checkMayRun(r: Round): void {
  checkFilters(r);
  const { handler, handlerPlace } = r;
  const action = actionFor(r);
  if (action !== undefined) {
    if (RUNS_LUA.test(action.value)) return;
    throw new Closed(action.place, `Moongate does not run ${action.value} for a request`);
  }
  if (handler === undefined) return checkUnnamedHandler(r);
  if (CGI_HANDLER.test(handler)) {
    const option = optionIn(r.scopes, "execcgi");
    if (option?.isOn === false && !r.isScriptAlias) {
      throw stopped(option.place, "Options without ExecCGI");
    }
  } else if (handler.startsWith("text/") || !RUNS_LUA.test(handler)) {
    throw stopped(handlerPlace!, `the handler ${handler}`);
  }
}

/** Throws unless the rules let the round's file be sent as it is. */
export function checkMaySend(r: Round): void {
  checkFilters(r);
  const { handler = "default-handler", handlerPlace } = r;
  const action = actionFor(r);
  // A handler that Apache does not know leaves a file to be sent, and sites name types for that.
  const isPlain = /^(default(-handler)?|none|(text|image)\/[\w.+-]+)$/.test(handler);
  if (action !== undefined || !isPlain) {
    throw new Closed(
      action?.place ?? handlerPlace!,
      `Apache would give this file to ${action?.value ?? `the handler ${handler}`}`,
      "add SetHandler default-handler to send it, or a kind setting to run it as Lua",
    );
  }
  const typed = [FORCED_TYPE.last(r.scopes), ...linesFor(r, TYPES)].find((line) =>
    line?.value === r.contentType
  );
  if (typed?.value?.startsWith("application/x-httpd-")) {
    throw new Closed(
      typed.place,
      `Apache would run a file of the type ${typed.value}`,
      "give it another type",
    );
  }
}
