/** The functions and numbers of unixODBC that we use. It is opened on first use. */
import { fromBytes } from "../../../system/bytes.ts";

const FILE = Deno.build.os === "darwin" ? "libodbc.2.dylib" : "libodbc.so.2";

export const HANDLE = { ENVIRONMENT: 1, CONNECTION: 2, STATEMENT: 3 } as const;
export const NO_DATA = 100;
export const NULL_DATA = -1n;

function signature<const Parameters extends readonly Deno.NativeType[]>(...parameters: Parameters) {
  return { parameters, result: "i16" } as const;
}

// deno-fmt-ignore
const SIGNATURES = {
  SQLAllocHandle: signature("i16", "pointer", "buffer"),
  SQLBindParameter: signature("pointer", "u16", "i16", "i16", "i16", "u64", "i16", "buffer", "i64", "buffer"),
  // Some drivers connect to the server again in order to cancel.
  SQLCancel: { ...signature("pointer"), nonblocking: true as const },
  SQLConnect: signature("pointer", "buffer", "i16", "buffer", "i16", "buffer", "i16"),
  SQLDescribeCol: signature("pointer", "u16", "buffer", "i16", "buffer", "buffer", "buffer", "buffer", "buffer"),
  SQLDescribeParam: signature("pointer", "u16", "buffer", "buffer", "buffer", "buffer"),
  SQLDisconnect: signature("pointer"),
  SQLDriverConnect: signature("pointer", "pointer", "buffer", "i16", "pointer", "i16", "pointer", "u16"),
  SQLEndTran: signature("i16", "pointer", "i16"),
  SQLExecDirect: signature("pointer", "buffer", "i32"),
  SQLExecute: signature("pointer"),
  SQLFetch: signature("pointer"),
  SQLFreeHandle: signature("i16", "pointer"),
  SQLGetData: signature("pointer", "u16", "i16", "buffer", "i64", "buffer"),
  SQLGetDiagRec: signature("i16", "pointer", "i16", "buffer", "buffer", "buffer", "i16", "buffer"),
  SQLGetInfo: signature("pointer", "u16", "buffer", "i16", "buffer"),
  SQLNumParams: signature("pointer", "buffer"),
  SQLNumResultCols: signature("pointer", "buffer"),
  SQLPrepare: signature("pointer", "buffer", "i32"),
  SQLRowCount: signature("pointer", "buffer"),
  SQLSetConnectAttr: signature("pointer", "i32", "u64", "i32"),
  SQLSetEnvAttr: signature("pointer", "i32", "u64", "i32"),
};

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

export function odbc(): NonNullable<typeof symbols> {
  try {
    return symbols ??= Deno.dlopen(FILE, SIGNATURES).symbols;
  } catch (cause) {
    const remedy = "install unixodbc, and the ODBC driver for your database";
    throw new Error(`cannot load ${FILE}: ${remedy}`, { cause });
  }
}

export function textIn(bytes: Uint8Array): string {
  return fromBytes(bytes.subarray(0, bytes.indexOf(0)));
}

/** A driver's refusal. The message is bytes. */
export class OdbcError extends Error {
  constructor(message: string, readonly state: string) {
    super(message);
  }
}

export class Handle {
  readonly address: bigint;
  readonly pointer: Deno.PointerValue;

  /** `parent` is a handle, or the address of one that another thread has made. */
  constructor(readonly type: number, parent: Handle | bigint = 0n) {
    const address = new BigUint64Array(1);
    const owner = parent instanceof Handle ? parent.pointer : Deno.UnsafePointer.create(parent);
    const status = odbc().SQLAllocHandle(type, owner, address);
    if (parent instanceof Handle) parent.check(status);
    this.address = address[0]!;
    this.pointer = Deno.UnsafePointer.create(this.address);
  }

  /** Gives `status`, unless it is a failure of a call on this handle. */
  check(status: number): number {
    if (status >= 0) return status;
    const [state, text] = [new Uint8Array(6), new Uint8Array(2048)];
    const messages: string[] = [];
    let firstState: string | undefined;
    const read = (record: number): number =>
      odbc().SQLGetDiagRec(
        this.type,
        this.pointer,
        record,
        state,
        new Int32Array(1),
        text,
        text.length,
        new Int16Array(1),
      );
    for (let status; (status = read(messages.length + 1)) === 0 || status === 1;) {
      firstState ??= textIn(state);
      messages.push(textIn(text));
    }
    throw new OdbcError(messages.join("\n") || "the ODBC driver gave no reason", firstState ?? "");
  }

  [Symbol.dispose](): void {
    odbc().SQLFreeHandle(this.type, this.pointer);
  }
}
