/**
 * Running commands for `os.execute` and `io.popen`, with output that goes where the state's does.
 */
import { during } from "../../../system/profiling/activity.ts";
import { decodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { makePipe, waiterFor, waitStatusOf } from "../../../system/children.ts";
import { systemError } from "../../../system/files/mod.ts";
import { explainCommandRefusal, mayStartShell } from "../../../system/sandbox/commands.ts";
import { processStdio } from "../../process_stdio.ts";
import { currentState, type Stdio } from "../../state.ts";
import { systemText } from "../failures.ts";
import { FileStream, parseMode } from "../io/file_stream.ts";
import { openFiles } from "../io/open_files.ts";
import { CHUNK_SIZE } from "../io/reader.ts";

const SHELL = "/bin/sh";
const RUN = `exec ${SHELL} -c "$1" sh`;
/** The wait status of a shell that found a program and could not start it. */
const CANNOT_RUN = 126 << 8;

/** Streams that give commands more variables than the process has, as a CGI request does. */
interface CommandStdio extends Stdio {
  commandVariables?(): Iterable<readonly [name: string, value: string]>;
}

/** A private folder for a command's pipes and output, needed only until they are open. */
class Folder {
  readonly path = Deno.makeTempDirSync({ prefix: "moongate-" });
  /** A timeout skips `using`, so the state also removes the folder when it closes. */
  private readonly cancelRelease = currentState().onClose(() => this[Symbol.dispose]());

  open(name: string, mode: string): Deno.FsFile {
    return Deno.openSync(`${this.path}/${name}`, parseMode(mode));
  }

  [Symbol.dispose](): void {
    this.cancelRelease();
    Deno.removeSync(this.path, { recursive: true });
  }
}

/**
 * In a request, a command's output goes to files, and is passed on when it ends. With pipes, a
 * program that the command left running would hold up the request.
 */
class CapturedOutput {
  static readonly REDIRECTION = `exec >"$2/stdout" 2>"$2/stderr"; `;
  private readonly owner = currentState().stdio;
  private readonly stdout: FileStream;
  private readonly stderr: FileStream;
  mentionsDenial = false;

  constructor(folder: Folder) {
    this.stdout = new FileStream(folder.open("stdout", "r"), parseMode("r"));
    this.stderr = new FileStream(folder.open("stderr", "r"), parseMode("r"));
  }

  passOn(): void {
    const { stdio } = currentState();
    try {
      // A pipe can outlive its request, and then its output must not reach another visitor.
      drain(
        this.stdout,
        (text) => stdio === this.owner ? stdio.write(text) : stdio.writeError(text),
      );
      drain(this.stderr, (text) => {
        this.mentionsDenial ||= text.includes("Permission denied");
        stdio.writeError(text);
      });
    } finally {
      this.stdout.close();
      this.stderr.close();
    }
  }
}

function drain(stream: FileStream, write: (text: string) => void): void {
  for (let text; (text = stream.reader().bytes(CHUNK_SIZE)) !== undefined;) write(text);
}

function sharesProcessStreams(): boolean {
  return currentState().stdio === processStdio;
}

/** Deno passes only UTF-8 to a program, so the shell makes other bytes from escapes. */
function assignment(name: string, bytes: string): string {
  const escaped = bytes.replace(/['\\\x80-\xff]/g, (byte) => `\\0${octal(byte)}`);
  // The dot keeps the shell from dropping final line breaks.
  return `${name}=$(printf %b. '${escaped}'); ${name}=\${${name}%.}; `;
}

function octal(byte: string): string {
  return byte.charCodeAt(0).toString(8).padStart(3, "0");
}

/** The request's variables: those that Deno can pass, and a script that exports the rest. */
function environment(stdio: CommandStdio): [env: Record<string, string>, script: string] {
  const env: Record<string, string> = {};
  let script = "";
  for (const [name, value] of stdio.commandVariables?.() ?? []) {
    if (!/^[A-Za-z_]\w*$/.test(name) || value.includes("\0")) continue;
    if (isUtf8(value)) env[name] = decodeUtf8(value);
    else script += `${assignment(name, value)}export ${name}; `;
  }
  return [env, script];
}

/** Runs `command` after `setup`, a script that finds the folder in $2. */
function shell(setup: string, command: string, folder?: Folder): Deno.Command {
  const shares = sharesProcessStreams();
  // The command should see what the script has written.
  openFiles().settle();
  if (shares) processStdio.flush();
  const standard = shares ? "inherit" : "null";
  const [env, exports] = environment(currentState().stdio);
  const [text, decoding] = isUtf8(command)
    ? [decodeUtf8(command), ""]
    : ["", `${assignment("moongate_command", command)}set -- "$moongate_command"; `];
  const script = (shares ? "" : CapturedOutput.REDIRECTION) + setup + exports + decoding + RUN;
  return new Deno.Command(SHELL, {
    args: ["-c", script, "sh", text, folder?.path ?? ""],
    env,
    stdin: standard,
    stdout: standard,
    stderr: standard,
  });
}

function finish(command: string, status: number, output: CapturedOutput | undefined): void {
  output?.passOn();
  if (status === CANNOT_RUN || output?.mentionsDenial) explainCommandRefusal(systemText(command));
}

/** C's `system`: the exit status times 256, or the number of the signal that ended the command. */
export function runCommand(command: string): number {
  if (!mayStartShell(systemText(command))) return CANNOT_RUN;
  using folder = sharesProcessStreams() ? undefined : new Folder();
  const child = shell("", command, folder);
  const status = waitStatusOf(during("commands", () => child.outputSync()));
  finish(command, status, folder && new CapturedOutput(folder));
  return status;
}

/** C's `popen`. Deno cannot use a child's own pipe without the event loop, so this one is named. */
export class CommandStream extends FileStream {
  /** As `runCommand` gives it, once the stream is closed. */
  status: number | undefined;

  private constructor(
    data: Deno.FsFile,
    mode: string,
    private readonly command: string,
    private readonly wait: () => number,
    private readonly output: CapturedOutput | undefined,
  ) {
    super(data, parseMode(mode));
  }

  static start(command: string, mode: "r" | "w"): CommandStream {
    if (!mayStartShell(systemText(command))) throw systemError("EACCES");
    using folder = new Folder();
    makePipe(`${folder.path}/data`);
    const child = shell(`exec ${mode === "r" ? ">" : "<"}"$2/data"; `, command, folder);
    const wait = waiterFor(during("commands", () => child.spawn()));
    const data = during("commands", () => folder.open("data", mode));
    const output = sharesProcessStreams() ? undefined : new CapturedOutput(folder);
    return new CommandStream(data, mode, command, wait, output);
  }

  override close(): void {
    try {
      super.close();
    } finally {
      this.status = during("commands", this.wait);
      finish(this.command, this.status, this.output);
    }
  }
}
