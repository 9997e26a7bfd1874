/** Running commands for `os.execute` and `io.popen`, with output that goes where the state's does. */
import { runtimeError } from "../../errors.ts";
import { processStdio } from "../../process_stdio.ts";
import { currentState } from "../../state.ts";
import { systemText } from "../failures.ts";
import { FileStream, parseMode } from "../io/file_stream.ts";
import { openFiles } from "../io/open_files.ts";
import { CHUNK_SIZE } from "../io/reader.ts";

const SHELL = "/bin/sh";
const RUN = `${SHELL} -c "$1" sh`;

/** A private folder for a command's pipes and output, needed only until they are open. */
class Folder {
  readonly path = Deno.makeTempDirSync({ prefix: "moongate-" });
  /** A timeout skips the disposal. */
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
      drain(this.stderr, (text) => stdio.writeError(text));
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

/** `script` finds the command in $1 and the folder in $2. */
function shell(script: string, command: string, folder?: Folder): Deno.Command {
  const shares = sharesProcessStreams();
  // The command should see what the script has written.
  openFiles().settle();
  if (shares) processStdio.flush();
  const standard = shares ? "inherit" : "null";
  const args = [shares ? script : CapturedOutput.REDIRECTION + script, "sh", systemText(command)];
  return new Deno.Command(SHELL, {
    args: ["-c", ...args, folder?.path ?? ""],
    stdin: standard,
    stdout: standard,
    stderr: standard,
  });
}

/** C's `system`: the exit status times 256, or the number of the signal that ended the command. */
export function runCommand(command: string): number {
  using folder = sharesProcessStreams() ? undefined : new Folder();
  const { code, signal } = shell(`exec ${RUN}`, command, folder).outputSync();
  if (folder !== undefined) new CapturedOutput(folder).passOn();
  return signal === null ? code << 8 : code - 128;
}

/**
 * C's `popen`. Deno can neither read a child's pipe nor wait for it without the event loop, so this
 * uses two named pipes: one for the data, and one that ends when the command does.
 */
export class CommandStream extends FileStream {
  private constructor(
    data: Deno.FsFile,
    mode: string,
    private readonly lifeline: Deno.FsFile,
    private readonly output: CapturedOutput | undefined,
  ) {
    super(data, parseMode(mode));
  }

  static start(command: string, mode: "r" | "w"): CommandStream {
    using folder = new Folder();
    const made = shell(`command -p mkfifo "$2/data" "$2/lifeline"`, "", folder).outputSync();
    if (!made.success) throw runtimeError("'popen' needs the program mkfifo, which failed");
    const script = `exec 9>"$2/lifeline" ${mode === "r" ? ">" : "<"}"$2/data"; ${RUN} 9>&-; exit`;
    shell(script, command, folder).spawn().unref();
    const lifeline = folder.open("lifeline", "r");
    const data = folder.open("data", mode);
    return new CommandStream(
      data,
      mode,
      lifeline,
      sharesProcessStreams() ? undefined : new CapturedOutput(folder),
    );
  }

  override close(): void {
    try {
      super.close();
    } finally {
      using lifeline = this.lifeline;
      lifeline.readSync(new Uint8Array(1));
      this.output?.passOn();
    }
  }
}
