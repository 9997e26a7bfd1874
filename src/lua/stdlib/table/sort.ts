/**
 * `table.sort`. Pages show the order in which equal elements end up, so this makes the same
 * comparisons as Lua 5.1: a quicksort around the median of three, smaller side first.
 */
import { checkFunction, checkTable } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { lessThan } from "../../runtime/operators.ts";
import { pushNativeFrame, stack } from "../../runtime/stack.ts";
import { first, isTruthy, type LuaFunction, NONE, type Results, type Value } from "../../values.ts";
import { sizeOf } from "./sizes.ts";

type Order = LuaFunction | undefined;

function precedes(order: Order, a: Value, b: Value): boolean {
  if (order === undefined) return lessThan(a, b);
  const answer = order(a, b);
  return typeof answer === "boolean" ? answer : isTruthy(first(answer));
}

function swap(items: Value[], i: number, j: number): void {
  const item = items[i];
  items[i] = items[j];
  items[j] = item;
}

function invalidOrder(): never {
  // The error belongs to the caller of `sort`.
  stack.depth--;
  throw runtimeError("invalid order function for sorting");
}

/** Splits the range around the item at `middle`, and returns where that item now is. */
function partition(
  items: Value[],
  order: Order,
  low: number,
  middle: number,
  high: number,
): number {
  const pivot = items[middle];
  swap(items, middle, high - 1);
  let up = low;
  let down = high - 1;
  for (;;) {
    while (precedes(order, items[++up], pivot)) if (up > high) invalidOrder();
    while (precedes(order, pivot, items[--down])) if (down < low) invalidOrder();
    if (down < up) break;
    swap(items, up, down);
  }
  swap(items, high - 1, up);
  return up;
}

function sortRange(items: Value[], order: Order, low: number, high: number): void {
  while (low < high) {
    if (precedes(order, items[high], items[low])) swap(items, low, high);
    if (high - low === 1) return;
    const middle = (low + high) >>> 1;
    if (precedes(order, items[middle], items[low])) swap(items, middle, low);
    else if (precedes(order, items[high], items[middle])) swap(items, middle, high);
    if (high - low === 2) return;
    const split = partition(items, order, low, middle, high);
    if (split - low < high - split) {
      sortRange(items, order, low, split - 1);
      low = split + 1;
    } else {
      sortRange(items, order, split + 1, high);
      high = split - 1;
    }
  }
}

export function sort(subject: Value, comparator: Value): Results {
  const table = checkTable(subject, 1);
  const order = comparator === undefined ? undefined : checkFunction(comparator, 2);
  const size = sizeOf(table);
  // An inconsistent order runs one step past either end.
  const items = table.toArray(0, size + 1);
  // One frame serves all the comparisons, where `call` would make one for each.
  const depth = pushNativeFrame(2);
  sortRange(items, order, 1, size);
  stack.depth = depth - 1;
  for (let key = 1; key <= size; key++) table.set(key, items[key]);
  if (items[size + 1] !== undefined) table.set(size + 1, items[size + 1]);
  return NONE;
}
