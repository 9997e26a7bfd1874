/** mod_headers: `Header` and `RequestHeader`. */
import { lowerAscii } from "../../system/text/replace.ts";
import type { Header } from "../../web/exchange.ts";
import { checkHeader, trimBlanks } from "../../web/headers.ts";
import { closingOnFailure } from "../answers.ts";
import { expressionAt, type Position, type Readers, regexAt, Setting } from "../config/scope.ts";
import { compileText } from "../expressions/parser.ts";
import { compileReplacing } from "../patterns.ts";
import type { Round } from "../round.ts";
import { choiceOf } from "../syntax.ts";
import { requestHeaderNames, variableOfHeader } from "../variables.ts";

type Text = (r: Round) => string;

interface Edit {
  readonly name: string;
  readonly isEarly: boolean;
  readonly applies: (r: Round) => boolean;
  /** The headers of that name after the edit, given their values before it. */
  readonly change: (values: readonly string[], r: Round) => readonly Header[];
}

const ACTIONS = [
  "add",
  "append",
  "echo",
  "edit",
  "edit*",
  "merge",
  "note",
  "set",
  "setifempty",
  "unset",
] as const;
/** The launcher frames a reply, so rules leave these alone. */
const FRAMING = /^(content-length|transfer-encoding|connection|keep-alive|status)$/i;
// deno-lint-ignore no-control-regex -- a value must stay on its own line
const CONTROLS = /[\x00-\x08\x0a-\x1f\x7f]/g;

const REQUEST_EDITS = new Setting<Edit>();
const SUCCESS_EDITS = new Setting<Edit>();
const LASTING_EDITS = new Setting<Edit>();

function formatPart(part: string): Text {
  const [, name = "", letter] = /^%(?:\{([^}]*)\})?(.?)$/s.exec(part)!;
  if (letter === "" || letter === "%") return () => "%";
  if (letter === "e") return (r) => r.environment(name) ?? "(null)";
  if (letter === "s") return (r) => r.connection(name) ?? "(null)";
  if (letter === "t") return () => `t=${Date.now() * 1000}`;
  throw new Error(`Moongate has no format %${letter}`);
}

function formatOf(value: string): Text {
  if (value.startsWith("expr=")) return compileText(value.slice(5));
  const parts = value.split(/(%(?:\{[^}]*\})?.?)/s).map((part, i): Text => {
    if (i % 2 === 1) return formatPart(part);
    const text = part.replace(/\\([\\rnt])/g, (_, letter) => letter === "\\" ? letter : " ");
    return () => text;
  });
  return (r) => parts.map((part) => part(r)).join("");
}

function conditionOf(clause: string | undefined, at: Position): Edit["applies"] {
  if (clause === undefined || /^early$/i.test(clause)) return () => true;
  if (/^expr=/i.test(clause)) {
    const holds = expressionAt(at, clause.slice(5));
    return (r) => r.noteHeaders(r.shared.vary, () => holds(r));
  }
  const [, negation, name] = /^env=(!?)(.+)/is.exec(clause) ?? [];
  if (name === undefined) throw new Error(`expected early, env= or expr=, not "${clause}"`);
  return (r) => (r.environment(name) === undefined) === (negation === "!");
}

/** The values after an action that takes one text. */
function valuesAfter(action: string, values: readonly string[], text: string): readonly string[] {
  const [first, ...others] = values;
  if (action === "set" || first === undefined) return [text];
  if (action === "add") return [...values, text];
  const isThere = first.match(/(?:"[^"]*"|[^,])+/g)?.map(trimBlanks).includes(text);
  if (action === "setifempty" || action === "merge" && isThere) return values;
  return [`${first}, ${text}`, ...others];
}

function readEdit(
  [verb = "", header = "", ...words]: readonly string[],
  at: Position,
): Edit | undefined {
  const action = choiceOf(verb, ACTIONS);
  const count = action.startsWith("edit") ? 2 : action === "unset" || action === "echo" ? 0 : 1;
  if (header === "" || words.length < count || words.length > count + 1) {
    throw new Error(
      `"${action}" takes a header's name and ${count} more, then perhaps a condition`,
    );
  }
  const name = action === "echo" ? "" : header.replace(/:.*/s, "");
  if (action === "note" || FRAMING.test(name)) {
    return void at.note(`${verb} ${name} is not applied`);
  }
  let change: Edit["change"];
  if (action === "echo") {
    const matches = regexAt(at, header);
    change = (_, r) =>
      requestHeaderNames(r.shared.variables).filter((each) => matches(each) && !FRAMING.test(each))
        .map((each) => [each, r.header(each) ?? ""]);
  } else {
    checkHeader(name, "");
    const text = formatOf(count === 0 ? "" : words[count - 1]!);
    const replace = count === 2 ? compileReplacing(words[0]!, action === "edit*") : undefined;
    change = (values, r) =>
      (count === 0
        ? []
        : replace
        ? values.map((value) => replace(value, text(r)))
        : valuesAfter(action, values, text(r)))
        .map((value) => [name, value.replace(CONTROLS, " ")]);
  }
  return {
    name,
    isEarly: /^early$/i.test(words[count] ?? ""),
    applies: conditionOf(words[count], at),
    change: closingOnFailure(at.place, change),
  };
}

export const HEADER_READERS: Readers = {
  Header({ args }, at): void {
    const when = /^(always|onsuccess)$/.exec(args[0]?.toLowerCase() ?? "")?.[0];
    const edit = readEdit(args.slice(when === undefined ? 0 : 1), at);
    if (edit) (when === "always" ? LASTING_EDITS : SUCCESS_EDITS).add(at.scope, edit);
  },
  RequestHeader({ args }, at): void {
    const edit = readEdit(args, at);
    if (edit?.name === "") throw new Error("only Header can echo");
    if (edit) REQUEST_EDITS.add(at.scope, edit);
  },
};

export function editRequestHeaders(r: Round, phase: "early" | "late"): void {
  for (const { name, isEarly, applies, change } of REQUEST_EDITS.all(r.scopes)) {
    if (isEarly !== (phase === "early") || !applies(r)) continue;
    const given = r.header(name);
    const values = change(given === undefined ? [] : [given], r).map(([, value]) => value);
    r.shared.changedHeaders.set(
      variableOfHeader(name),
      values.length > 0 ? values.join(", ") : undefined,
    );
  }
}

/** A page that the server makes itself, for a refusal or a redirect, gets only `Header always`. */
export function editReplyHeaders(r: Round, isServerPage: boolean): void {
  const edits = LASTING_EDITS.all(r.scopes).concat(isServerPage ? [] : SUCCESS_EDITS.all(r.scopes));
  for (const { name, applies, change } of edits) {
    if (!applies(r)) continue;
    const isNamed = ([each]: Header): boolean => lowerAscii(each) === lowerAscii(name);
    const values = r.replyHeaders.filter(isNamed).map(([, value]) => value);
    r.replyHeaders = [...r.replyHeaders.filter((header) => !isNamed(header)), ...change(values, r)];
  }
}

export function editsReplyHeader({ scopes }: Round, name: string): boolean {
  return [...LASTING_EDITS.all(scopes), ...SUCCESS_EDITS.all(scopes)].some((edit) =>
    lowerAscii(edit.name) === name
  );
}
