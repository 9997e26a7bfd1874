/**
 * Notices that C has changed a table, by comparing the table's memory with a copy. Lua's API has no
 * such question, and reading the entries through it takes a hundred times as long.
 */
import type { Liblua, Release, Thread } from "./api.ts";
import { libc } from "./c_library.ts";

/** Offsets in `struct Table` of lobject.h, for 64 bits, and the size of a `Node`. */
interface Layout {
  readonly arraySize: number;
  readonly array: number;
  readonly nodes: number;
  readonly nodeSize: number;
  /** The ranges that hold the fields above and the metatable, and nothing of the collector's. */
  readonly ranges: readonly (readonly [start: bigint, size: bigint])[];
}

const LAYOUTS: Readonly<Record<Release, Layout>> = {
  "5.1": { arraySize: 56, array: 24, nodes: 32, nodeSize: 40, ranges: [[11n, 29n], [56n, 4n]] },
  "5.3": { arraySize: 12, array: 16, nodes: 24, nodeSize: 32, ranges: [[11n, 37n]] },
  "5.4": { arraySize: 12, array: 16, nodes: 24, nodeSize: 24, ranges: [[11n, 37n]] },
};
const FLAGS_AT = 10;
const LOG_OF_NODES_AT = 11;
const VALUE_SIZE = 16;
/** Lua 5.4 sets this flag while the array's size is the next power of two after the one stored. */
const SIZE_IS_ROUNDED_DOWN = 0x80;

const headerBytes = new Uint8Array(new ArrayBuffer(64));
const header = new DataView(headerBytes.buffer);

interface Parts {
  readonly array: bigint;
  readonly arraySize: number;
  readonly nodes: bigint;
  readonly nodeCount: number;
}

function partsOf(address: bigint, release: Release): Parts {
  const layout = LAYOUTS[release];
  libc().readMemory(headerBytes, address, release === "5.1" ? 60n : 48n);
  const stored = header.getUint32(layout.arraySize, true);
  const isRounded = release === "5.4" && stored > 1 &&
    (header.getUint8(FLAGS_AT) & SIZE_IS_ROUNDED_DOWN) !== 0;
  return {
    array: header.getBigUint64(layout.array, true),
    arraySize: isRounded ? 2 ** (32 - Math.clz32(stored - 1)) : stored,
    nodes: header.getBigUint64(layout.nodes, true),
    nodeCount: 2 ** header.getUint8(LOG_OF_NODES_AT),
  };
}

/** The table must stay alive, and the image needs `release` once it is no longer used. */
export class TableImage {
  /** The number of places for entries. */
  size = 0;
  private copy = 0n;
  /** Triples of an address in the table, that of its copy, and a size. The header's come first. */
  private ranges: bigint[] = [];

  /** `address` is from `lua_topointer`. */
  constructor(private readonly address: bigint, private readonly version: Release) {}

  /** Takes the table as it is now. */
  update(): void {
    const { address, version } = this;
    const layout = LAYOUTS[version];
    const { array, arraySize, nodes, nodeCount } = partsOf(address, version);
    const [arrayBytes, nodeBytes] = [arraySize * VALUE_SIZE, nodeCount * layout.nodeSize];
    this.release();
    this.size = arraySize + nodeCount;
    let end = this.copy = libc().malloc(BigInt(header.byteLength + arrayBytes + nodeBytes));
    if (end === 0n) throw new RangeError("allocation failed");
    const keep = (start: bigint, size: bigint): void => {
      libc().memcpy(end, start, size);
      this.ranges.push(start, end, size);
      end += size;
    };
    for (const [start, size] of layout.ranges) keep(address + start, size);
    if (arraySize > 0) keep(array, BigInt(arrayBytes));
    keep(nodes, BigInt(nodeBytes));
  }

  /** It may also say so after a collection, or a rearrangement that leaves the entries the same. */
  hasChanged(): boolean {
    const { ranges } = this;
    const { memcmp } = libc();
    // The table's parts are read only once its header has shown that they have not moved.
    for (let i = 0; i < ranges.length; i += 3) {
      if (memcmp(ranges[i]!, ranges[i + 1]!, ranges[i + 2]!) !== 0) return true;
    }
    return false;
  }

  release(): void {
    const { copy } = this;
    this.copy = 0n;
    this.ranges = [];
    if (copy !== 0n) libc().free(copy);
  }
}

/** Whether this build of liblua lays its tables out as the official sources do. */
export function hasKnownLayout({ api, release }: Liblua): boolean {
  const thread: Thread = api.luaL_newstate();
  api.lua_createtable(thread, 3, 8);
  const { arraySize, nodeCount } = partsOf(api.lua_topointer(thread, 1), release);
  api.lua_close(thread);
  return arraySize === 3 && nodeCount === 8;
}
