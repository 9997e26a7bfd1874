/**
 * `table.sort`. Pages show the order in which equal elements end up, so this makes the same
 * comparisons as C: a quicksort around the median of three, smaller side first.
 */
import { checkFunction, checkTable } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { lessThan } from "../../runtime/operators/operators.ts";
import { pushNativeFrame, stack } from "../../runtime/calls/stack.ts";
import { currentVersion } from "../../state.ts";
import {
  first,
  isTruthy,
  type LuaFunction,
  NONE,
  type Results,
  type Value,
} from "../../values/values.ts";
import { sizeOf } from "./sizes.ts";

type Order = LuaFunction | undefined;

/** From 5.3 on, after a split this uneven, long ranges take their pivot at random. */
const UNEVEN_SPLIT = 128;
const MIN_RANDOMIZED_LENGTH = 100;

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
  // Later versions notice an inconsistent order before it leads out of the range.
  const isWatchful = currentVersion().number >= 503;
  const last = isWatchful ? high - 2 : high;
  for (;;) {
    while (precedes(order, items[++up], pivot)) if (up > last) invalidOrder();
    while (precedes(order, pivot, items[--down])) {
      if (down < (isWatchful ? up : low)) invalidOrder();
    }
    if (down < up) break;
    swap(items, up, down);
  }
  swap(items, high - 1, up);
  return up;
}

function pivotOf(low: number, high: number, atRandom: boolean): number {
  if (!atRandom || high - low < MIN_RANDOMIZED_LENGTH) return (low + high) >>> 1;
  return low + Math.floor((high - low) * (1 + 2 * Math.random()) / 4);
}

function sortRange(
  items: Value[],
  order: Order,
  low: number,
  high: number,
  atRandom: boolean,
): void {
  while (low < high) {
    if (precedes(order, items[high], items[low])) swap(items, low, high);
    if (high - low === 1) return;
    const middle = pivotOf(low, high, atRandom);
    if (precedes(order, items[middle], items[low])) swap(items, middle, low);
    else if (precedes(order, items[high], items[middle])) swap(items, middle, high);
    if (high - low === 2) return;
    const split = partition(items, order, low, middle, high);
    const smaller = Math.min(split - low, high - split);
    if (split - low < high - split) {
      sortRange(items, order, low, split - 1, atRandom);
      low = split + 1;
    } else {
      sortRange(items, order, split + 1, high, atRandom);
      high = split - 1;
    }
    if (high - low >= UNEVEN_SPLIT * (smaller + 1)) atRandom = currentVersion().number >= 503;
  }
}

/**
 * Sorts `items` from 1 to `size`, and has `store` write them back. As C sorts in place, an error
 * leaves them half sorted, except in the mixed dialect.
 */
export function sortItems(items: Value[], size: number, order: Order, store: () => void): void {
  // One frame serves all the comparisons, where `call` would make one for each.
  const depth = pushNativeFrame(2, order);
  try {
    sortRange(items, order, 1, size, false);
  } catch (error) {
    if (!currentVersion().isMixed) store();
    throw error;
  }
  stack.depth = depth - 1;
  store();
}

/** `table.sort` before 5.3. */
export function sort(subject: Value, comparator: Value): Results {
  const table = checkTable(subject, 1);
  const order = comparator === undefined ? undefined : checkFunction(comparator, 2);
  const size = sizeOf(table);
  // An inconsistent order runs one step past either end.
  const items = table.toArray(1, size);
  items.unshift(table.get(0));
  items.push(table.get(size + 1));
  sortItems(items, size, order, () => {
    for (let key = 1; key <= size; key++) table.set(key, items[key]);
    if (items[size + 1] !== undefined) table.set(size + 1, items[size + 1]);
  });
  return NONE;
}
