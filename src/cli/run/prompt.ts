/** The interactive prompt of `moongate run -i`. */
import { createInterface } from "node:readline";
import {
  call,
  decodeUtf8,
  encodeUtf8,
  first,
  index,
  loadString,
  type LuaError,
  type LuaFunction,
  type LuaState,
  processStdio,
  protect,
  toText,
} from "../../lua/mod.ts";
import { callWithTraceback, succeeds } from "./chunks.ts";

const HISTORY_LINES = 1000;
/** The compiler stopped at the end of the text, so a further line may complete it. */
const UNFINISHED = /<eof>'?$/;
const CANCELLED = Symbol("cancelled");

/** Gives a line as a Lua string, and nothing at the end of the input. */
type LineReader = (prompt: string) => Promise<string | typeof CANCELLED | undefined>;

/** The terminal is in line-editing mode only during a call, so that Lua can read it in between. */
function terminalReader(): LineReader {
  let history: string[] = [];
  // A paste can bring several lines at once, and the start of one more.
  const pasted: string[] = [];
  let unfinished = "";
  return async (prompt) => {
    if (pasted.length > 0) return pasted.shift();
    const { stdin: input, stdout: output } = process;
    const editor = createInterface({
      input,
      output,
      prompt: decodeUtf8(prompt),
      history,
      historySize: HISTORY_LINES,
    });
    editor.on("history", (lines) => history = lines);
    const ending = await new Promise<typeof CANCELLED | undefined>((resolve) => {
      editor.on("line", (line) => {
        pasted.push(encodeUtf8(line));
        resolve(undefined);
      });
      editor.on("SIGINT", () => resolve(CANCELLED)).on("close", () => resolve(undefined));
      editor.prompt();
      editor.write(unfinished);
    });
    unfinished = ending === CANCELLED ? "" : editor.line;
    editor.close();
    if (ending === CANCELLED) processStdio.write("\n");
    return ending ?? pasted.shift();
  };
}

/** It reads through `io.stdin`, whose buffer the program shares. */
function pipeReader(state: LuaState): LineReader {
  const stdin = state.run(() => index(state.loaded.get("io"), "stdin"));
  return (prompt) => {
    processStdio.write(prompt);
    return Promise.resolve(state.run(() => toText(first(call(index(stdin, "read"), stdin)))));
  };
}

/** An expression is compiled so that its values are printed. `=x` is Lua 5.1's way to ask that. */
function compileInput(text: string): LuaFunction | LuaError {
  const attempt = (source: string) => protect(() => loadString(source, "=stdin"));
  const asExpression = attempt(`return ${text.replace(/^=/, "")}`);
  const outcome = asExpression.ok || text.startsWith("=") ? asExpression : attempt(text);
  if (outcome.ok) return outcome.value;
  outcome.error.traceback = undefined;
  return outcome.error;
}

/** Returns at the end of the input. `os.exit` passes through it. */
export async function runPrompt(state: LuaState): Promise<void> {
  const isTerminal = Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  const readLine = isTerminal ? terminalReader() : pipeReader(state);
  for (let lines: string[] = [];;) {
    const [variable, usual] = lines.length === 0 ? ["_PROMPT", "> "] : ["_PROMPT2", ">> "];
    const line = await readLine(state.run(() => toText(state.globals.get(variable))) ?? usual);
    if (line === undefined) return processStdio.write("\n");
    lines = line === CANCELLED ? [] : [...lines, line];
    const chunk = state.run(() => compileInput(lines.join("\n")));
    if (typeof chunk !== "function" && UNFINISHED.test(chunk.message)) continue;
    lines = [];
    succeeds(state, "", () => {
      if (typeof chunk !== "function") throw chunk;
      const results = callWithTraceback(chunk);
      if (results.length > 0) callWithTraceback(state.globals.get("print"), ...results);
    });
  }
}
