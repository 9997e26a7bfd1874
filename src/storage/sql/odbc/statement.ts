/** One ODBC statement: binding its parameters, running it, and reading all its rows. */
import { fromBytes, isUtf8, toBytes } from "../../../system/bytes.ts";
import type { Column, Field, Kind, Parameter } from "../link.ts";
import type { Answer } from "../server/client.ts";
import { HANDLE, Handle, NO_DATA, NULL_DATA, odbc, OdbcError, textIn } from "./library.ts";

const TYPE = {
  CHAR: 1,
  DOUBLE: 8,
  VARCHAR: 12,
  LONG_TEXT: -1,
  BINARY: -2,
  LONG_BINARY: -4,
  BIGINT: -5,
  BIT: -7,
};
const SIGNED_64_BITS = -25;
const INPUT = 1;
const PIECE_BYTES = 64 << 10;
const piece = new Uint8Array(PIECE_BYTES);
/** Some servers refuse longer text, unless it is declared as long. */
const MAX_SHORT_TEXT = 4000;

const KINDS = new Map<number, Kind>([
  ...[4, 5, -5, -6].map((type) => [type, "integer"] as const),
  ...[6, 7, 8].map((type) => [type, "float"] as const),
  ...[2, 3].map((type) => [type, "decimal"] as const),
  ...[-2, -3, -4].map((type) => [type, "binary"] as const),
  [TYPE.BIT, "boolean"],
]);

/** A value as the driver reads it: its bytes, their C type, and the SQL type that they stand for. */
type Bound = readonly [bytes: Uint8Array<ArrayBuffer>, cType: number, sqlType: number];

function bytesOf(
  view: BigInt64Array<ArrayBuffer> | Float64Array<ArrayBuffer>,
): Uint8Array<ArrayBuffer> {
  return new Uint8Array(view.buffer);
}

function toBound(value: NonNullable<Parameter>, expected: Kind | undefined): Bound {
  if (typeof value === "boolean") return [Uint8Array.of(Number(value)), TYPE.BIT, TYPE.BIT];
  if (typeof value === "bigint" || Number.isSafeInteger(value)) {
    return [bytesOf(BigInt64Array.of(BigInt(value as number))), SIGNED_64_BITS, TYPE.BIGINT];
  }
  if (typeof value === "number") return [bytesOf(Float64Array.of(value)), TYPE.DOUBLE, TYPE.DOUBLE];
  const text = typeof value === "string" ? value : fromBytes(value);
  const isBinary = typeof value !== "string" || expected === "binary" || text.includes("\0") ||
    (expected === undefined && !isUtf8(text));
  if (isBinary) return [toBytes(text), TYPE.BINARY, TYPE.LONG_BINARY];
  return [toBytes(text), TYPE.CHAR, text.length > MAX_SHORT_TEXT ? TYPE.LONG_TEXT : TYPE.VARCHAR];
}

export class Statement extends Handle {
  /** The driver reads these until the statement has run, so they must not be collected. */
  private readonly buffers: ArrayBufferView[] = [];

  /** `running` holds this statement's address, until the helper thread takes it to cancel it. */
  constructor(connection: Handle, private readonly running: BigUint64Array) {
    super(HANDLE.STATEMENT, connection);
    Atomics.store(running, 0, this.address);
  }

  /** A statement that is being cancelled is left for `SQLDisconnect` to free. */
  override [Symbol.dispose](): void {
    if (Atomics.exchange(this.running, 0, 0n) !== 0n) super[Symbol.dispose]();
  }

  /** Gives the kind of each parameter, where the driver knows it. */
  prepare(sql: string): (Kind | undefined)[] {
    this.check(odbc().SQLPrepare(this.pointer, this.keep(toBytes(`${sql}\0`)), sql.length));
    const [count, type] = [new Int16Array(1), new Int16Array(1)];
    this.check(odbc().SQLNumParams(this.pointer, count));
    return Array.from({ length: count[0]! }, (_, i) => {
      const unused = new BigUint64Array(1);
      const status = odbc().SQLDescribeParam(this.pointer, i + 1, type, unused, unused, unused);
      return status < 0 ? undefined : KINDS.get(type[0]!) ?? "text";
    });
  }

  run(sql: string, parameters: readonly Parameter[]): Answer {
    let status: number;
    if (parameters.length === 0) {
      status = odbc().SQLExecDirect(this.pointer, this.keep(toBytes(`${sql}\0`)), sql.length);
    } else {
      const kinds = this.prepare(sql);
      if (parameters.length > kinds.length) {
        const counts = `expected=${kinds.length}, received=${parameters.length}`;
        throw new OdbcError(`wrong number of parameters: ${counts}`, "");
      }
      kinds.forEach((kind, i) => this.bind(i + 1, parameters[i], kind));
      status = odbc().SQLExecute(this.pointer);
    }
    return this.check(status) === NO_DATA ? { changes: 0 } : this.answer();
  }

  private keep<View extends ArrayBufferView>(view: View): View {
    this.buffers.push(view);
    return view;
  }

  private bind(position: number, value: Parameter, expected: Kind | undefined): void {
    const [bytes, cType, sqlType] = toBound(value ?? "", expected);
    // A buffer that is empty has no address.
    const buffer = this.keep(new Uint8Array(new ArrayBuffer(bytes.length + 1)));
    buffer.set(bytes);
    const length = this.keep(new BigInt64Array(new ArrayBuffer(8)));
    length[0] = value === undefined ? NULL_DATA : BigInt(bytes.length);
    const size = BigInt(Math.max(bytes.length, 1));
    this.check(
      odbc().SQLBindParameter(
        this.pointer,
        position,
        INPUT,
        cType,
        sqlType,
        size,
        0,
        buffer,
        size,
        length,
      ),
    );
  }

  private answer(): Answer {
    const width = new Int16Array(1);
    this.check(odbc().SQLNumResultCols(this.pointer, width));
    if (width[0] === 0) {
      const changes = new BigInt64Array(1);
      this.check(odbc().SQLRowCount(this.pointer, changes));
      return { changes: Number(changes[0]) };
    }
    const columns = Array.from({ length: width[0]! }, (_, i) => this.column(i + 1));
    const rows: Field[][] = [];
    while (this.check(odbc().SQLFetch(this.pointer)) !== NO_DATA) {
      if (Atomics.load(this.running, 0) === 0n) throw new OdbcError("cancelled", "HY008");
      rows.push(columns.map(({ kind }, i) => this.field(i + 1, kind === "binary")));
    }
    return { sets: [{ columns, rows }] };
  }

  private column(position: number): Column {
    const [name, type, unused] = [new Uint8Array(1024), new Int16Array(1), new BigUint64Array(1)];
    this.check(
      odbc().SQLDescribeCol(
        this.pointer,
        position,
        name,
        name.length,
        unused,
        type,
        unused,
        unused,
        unused,
      ),
    );
    const kind = KINDS.get(type[0]!) ?? "text";
    return { name: textIn(name), type: kind, kind };
  }

  /** A long value comes in pieces. Each piece of text ends in a NUL of the driver's. */
  private field(position: number, isBinary: boolean): Field {
    const [type, room] = isBinary ? [TYPE.BINARY, PIECE_BYTES] : [TYPE.CHAR, PIECE_BYTES - 1];
    const left = new BigInt64Array(1);
    for (let text = "";;) {
      const status = odbc().SQLGetData(
        this.pointer,
        position,
        type,
        piece,
        BigInt(PIECE_BYTES),
        left,
      );
      if (this.check(status) === NO_DATA) return text;
      if (left[0] === NULL_DATA) return undefined;
      const isLast = left[0]! >= 0 && left[0]! <= room;
      text += fromBytes(piece.subarray(0, isLast ? Number(left[0]) : room));
      if (isLast) return text;
    }
  }
}
